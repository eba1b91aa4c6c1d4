"""Watches each video program of a transport stream, for `--program all`."""

import dataclasses
import itertools
from collections.abc import Callable

from edgevq.inputs.codecs import READS, codec_title
from edgevq.inputs.programs import MAX_PROGRAMS, Program, title_of
from edgevq.monitor.backlog import Item, Start, size_of
from edgevq.monitor.reports import Report, Status, Summary
from edgevq.monitor.watch import Watch
from edgevq.settings import Settings

MAX_WATCHED = 64

# A watch's name must not change, so the first ones wait for the table of service names. DVB
# repeats it at least every 2 seconds.
_NAMING_SECONDS = 2.5
_MAX_HELD_BYTES = 16 << 20

MakeWatch = Callable[..., Watch]


class Multiplex:
    """A scout reads the tables. Until it has found a program, it also reports the stream's status.

    `make_watch` takes settings, and any arguments of `Watch` that are to differ from the stream's.
    """

    def __init__(
        self,
        settings: Settings,
        make_watch: MakeWatch,
        on_report: Callable[[Report], None],
        on_notice: Callable[[str], None],
        on_split: Callable[[list[Report]], None],
    ) -> None:
        self._settings, self._make_watch = settings, make_watch
        self._on_report, self._on_notice, self._on_split = on_report, on_notice, on_split
        make_watch(settings).finish()  # so a bad model fails at once
        quick = Settings(probe="headers", scores=False, window=settings.window, fps=settings.fps)
        self._scout = make_watch(quick, on_report=self._hear_scout, on_notice=on_notice)
        self._watches: dict[int | None, Watch] = {}
        self._found: dict[int, Program] = {}
        self._settled: set[int | None] = set()  # watched, or left out
        self._start = Start("ts")
        self._held: list[Item] = []  # what a watch that is made now would start with
        self._held_bytes = 0
        self._waited = 0.0
        self._has_video = False

    def handle(self, item: Item) -> None:
        self._start = item if isinstance(item, Start) else self._start
        self._scout.handle(item)
        for watch in self._watches.values():
            watch.handle(item)
        self._held.append(item)
        self._held_bytes += size_of(item)
        self._look()
        if self._settled or self._held_bytes > _MAX_HELD_BYTES:
            self._add_watches()

    def pass_time(self, seconds: float) -> None:
        for watch in (self._scout, *self._watches.values()):
            watch.pass_time(seconds)
        self._waited += seconds * (self._has_video or bool(self._found))
        if self._waited >= _NAMING_SECONDS and not self._settled:
            self._add_watches()

    def finish(self) -> list[Summary]:
        self._scout.end_stream()
        self._look()
        self._add_watches()
        whole = self._scout.finish()
        return [watch.finish() for watch in self._watches.values()] or [whole]

    def snapshot(self) -> Report:
        return self._scout.snapshot()

    def _look(self) -> None:
        for program in self._scout.programs():
            known = self._found.get(program.number)
            if not known.name if known else len(self._found) < MAX_PROGRAMS:
                self._found[program.number] = program

    def _add_watches(self) -> None:
        new: list[Program | None] = [p for n, p in self._found.items() if n not in self._settled]
        if self._has_video and not self._found and not self._settled:
            new = [None]  # it is no multiplex
        if added := [watch for program in new if (watch := self._add(program))]:
            self._on_split([watch.snapshot() for watch in added])
            for item, watch in itertools.product((self._start, *self._held), added):
                watch.handle(item)
        self._held, self._held_bytes = [], 0

    def _add(self, program: Program | None) -> Watch | None:
        number = program.number if program else None
        self._settled.add(number)
        if program and (not program.readable or len(self._watches) >= MAX_WATCHED):
            limit = f"at most {MAX_WATCHED} are watched"
            reason = limit if program.readable else f"it is {codec_title(program.codec)}; {READS}"
            self._on_notice(f"leaving out {title_of(program)}: {reason}")
            return None
        pid = (program.pid or None) if program else None
        settings = dataclasses.replace(self._settings, program=number, program_pid=pid)
        # The scout has already told of whatever happens to the stream as a whole.
        watch = self._make_watch(settings, program=program, on_notice=lambda _: None)
        self._watches[number] = watch
        return watch

    def _hear_scout(self, report: Report) -> None:
        self._has_video |= report.status is Status.OK
        if not self._watches and report.status is not Status.OK:
            self._on_report(report)
