"""Feeds an opened input to a meter, past any errors, and gives its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from edgevq._native import lib
from edgevq.core.context import warning_text
from edgevq.errors import InputError
from edgevq.inputs.programs import name_choice, with_programs
from edgevq.inputs.source import CUT_SHORT, Break, Chunk, Source
from edgevq.meter import Meter
from edgevq.results import Frame, Result, Window
from edgevq.settings import Settings

# An input that has given an error, and no frame this many bytes later, is not read to its end.
PATIENCE_BYTES = 32 << 20

Deliver = Callable[[list[Frame | Window]], None]


class Feeder(NamedTuple):
    """Feeds a meter, for a file or a live stream. An error is reported, and stops nothing."""

    meter: Meter
    deliver: Deliver
    on_error: Callable[[InputError], None]

    def feed(self, item: Chunk | Break) -> None:
        if isinstance(item, Break):
            self.attempt(self.meter.declare_loss, item.lost_seconds)
        elif item.is_config:
            self.attempt(self.meter.configure, item.data)
        else:
            self.attempt(self.meter.feed, item.data, item.time)

    def flush(self) -> None:
        if not self.attempt(self.meter.flush):
            self.attempt(self.meter.flush)  # collects what the failed call had completed

    def attempt(self, step: Callable[..., list[Frame | Window] | None], *arguments: object) -> bool:
        try:
            events = step(*arguments)
        except InputError as error:
            self.on_error(error)
            return False
        if events:
            self.deliver(events)
        return True


def score_source(
    source: Source,
    settings: Settings,
    on_frame: Callable[[Frame], object] | None = None,
    on_window: Callable[[Window], object] | None = None,
    map_frames: Iterable[int] = (),
) -> Result:
    def deliver(events: list[Frame | Window]) -> None:
        for event in events:
            if on_frame and isinstance(event, Frame):
                on_frame(event)
            elif on_window and isinstance(event, Window):
                on_window(event)

    with Meter(
        source.format,
        source.complete(settings),
        frames=on_frame is not None,
        windows=on_window is not None or settings.scores,
        map_frames=map_frames,
    ) as meter:
        meter.set_presentation(*source.presentation)
        failure = _read_all(source, meter, deliver)
        programs = meter.programs()
        if failure and not _has_frames(meter):
            raise with_programs(failure, programs, settings.program)
        result = meter.summary()
    if failure:
        result.warnings.append(f"part of the input was not scored: {failure}")
    said = {
        warning_text(lib.EDGEVQ_WARNING_TRUNCATED): CUT_SHORT in source.warnings,
        warning_text(lib.EDGEVQ_WARNING_OTHER_PROGRAMS): source.names_other_video,
    }
    result.warnings = [warning for warning in result.warnings if not said.get(warning)]
    name_choice(result.warnings, programs)
    result.warnings = list(dict.fromkeys([*source.warnings, *result.warnings]))
    return result


def _read_all(source: Source, meter: Meter, deliver: Deliver) -> InputError | None:
    """Feeds the meter and flushes it. Returns the first error, which need not spoil the rest."""
    failures: list[InputError] = []

    def keep_first(error: InputError) -> None:
        failures[:] = failures or [error]

    feeder = Feeder(meter, deliver, keep_first)
    bytes_since_check = 0
    try:
        for chunk in source.chunks:
            feeder.feed(chunk)
            bytes_since_check += len(chunk.data) if failures and isinstance(chunk, Chunk) else 0
            if bytes_since_check > PATIENCE_BYTES:
                if not _has_frames(meter):
                    break
                bytes_since_check = 0
    except InputError as error:
        keep_first(error)
    feeder.flush()
    return failures[0] if failures else None


def _has_frames(meter: Meter) -> bool:
    try:
        meter.summary()
    except InputError:
        return False
    return True
