"""Scores the videos of a command line, several at a time, and reports them in the order given."""

import argparse
import contextlib
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from edgevq.cli.items import STANDARD_INPUT, Item, input_named
from edgevq.cli.progress import ProgressLine
from edgevq.errors import Error, UsageError
from edgevq.ladder import Finding, Observer
from edgevq.report.history import History
from edgevq.results import FAULTS, Frame, Result, Window
from edgevq.score import score
from edgevq.support.terminal import printable

if TYPE_CHECKING:
    from concurrent.futures import Future

_MOST_DOWNLOADS = 16


@dataclass
class Outcome:
    """What came of one video: a result, or else the cause of its failure."""

    item: Item
    result: Result | None = None
    error: str = ""
    history: History | None = None
    first_faults: dict[str, float] = field(default_factory=dict)  # when each of FAULTS began
    seen: Observer | None = None  # for a variant of a manifest
    findings: list[Finding] | None = None  # for a rung, once its ladder is judged

    @property
    def name(self) -> str:
        return self.item.label


class _Abandoned(Exception):
    """Stops a worker whose result nobody waits for any more."""


class _OutputFailed(Exception):
    """Carries an error of the output past the handlers of the input's errors."""


def add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a video, a capture, a folder, an HLS or DASH manifest, a URL, or - for stdin",
    )
    parser.add_argument(
        "-j", "--jobs", type=int, metavar="N", help="inputs read at once (default: one a core)"
    )


def tell(name: str, message: str) -> None:
    """One line about an input, on standard error."""
    print(printable(f"edgevq: {name}: {message}"), file=sys.stderr)


class Batch:
    def __init__(self, items: Sequence[Item], jobs: int | None, keep_history: bool = False) -> None:
        if jobs is not None and jobs < 1:
            raise UsageError("--jobs must be at least 1")
        self._items = items
        # A live ladder's variants mostly wait, and should all cover the same span of time.
        remote = min(sum(bool(item.url) for item in items), _MOST_DOWNLOADS)
        self._jobs = min(jobs or max(_core_count(), remote), len(items))
        self._keep_history = keep_history
        self._on_window: Callable[[Item, Window], None] | None = None
        self._progress = ProgressLine()
        self._abandoned = threading.Event()

    def run(
        self,
        report: Callable[[Outcome], None],
        on_window: Callable[[Item, Window], None] | None = None,
    ) -> bool:
        """Calls `report` for each video as soon as its turn comes. Says whether all were scored.

        With `on_window` the videos are read one by one, so that no window has to wait in memory.
        """
        self._on_window = on_window
        all_scored = True
        try:
            for outcome in self._outcomes():
                with self._progress.hidden():
                    all_scored &= outcome.result is not None
                    report(outcome)
                    sys.stdout.flush()
        finally:
            self._abandoned.set()
            self._progress.clear()
        return all_scored

    def _outcomes(self) -> Iterator[Outcome]:
        if self._jobs == 1 or self._on_window:
            yield from map(self._score, range(len(self._items)))
            return
        from concurrent.futures import Future

        # Threads suffice, since the core runs without the interpreter's lock. A pipe is read on
        # this thread, where Ctrl-C can interrupt the wait for it.
        turns: dict[int, Future[Outcome]] = {
            index: Future()
            for index, item in enumerate(self._items)
            if item.url or (item.input != STANDARD_INPUT and os.path.isfile(item.input))
        }
        if not self._start_workers(deque(turns.items())):
            turns.clear()
        for index in range(len(self._items)):
            yield turns.pop(index).result() if index in turns else self._score(index)

    def _start_workers(self, waiting: "deque[tuple[int, Future[Outcome]]]") -> int:
        """As many as the system allows, which may be none."""

        def work() -> None:
            with contextlib.suppress(IndexError, _Abandoned):
                while not self._abandoned.is_set():
                    index, turn = waiting.popleft()
                    turn.set_result(self._score(index))

        for count in range(self._jobs):
            try:
                threading.Thread(target=work).start()
            except RuntimeError:
                return count
        return self._jobs

    def _score(self, index: int) -> Outcome:
        item, count = self._items[index], len(self._items)
        if item.error:
            return Outcome(item, error=item.error)
        label = f"{item.label} ({index + 1} of {count})" if count > 1 else item.label
        history = History() if self._keep_history else None
        seen = Observer() if item.video and item.video.ladder and item.settings.scores else None
        outcome = Outcome(item, history=history, seen=seen)
        keepers = [keeper for keeper in (history, seen) if keeper]

        def on_progress(done: int, total: int | None) -> None:
            if self._abandoned.is_set():
                raise _Abandoned
            self._progress.update(label, done, total)

        def on_frame(frame: Frame) -> None:
            for keeper in keepers:
                keeper.add_frame(frame)

        def on_window(window: Window) -> None:
            for fault in FAULTS:
                if getattr(window, fault) > 0:
                    outcome.first_faults.setdefault(fault, window.start)
            for keeper in keepers:
                keeper.add_window(window)
            if self._on_window:
                try:
                    with self._progress.hidden():
                        self._on_window(item, window)
                except OSError as error:
                    raise _OutputFailed(error) from error

        try:
            outcome.result = score(
                item.video or item.url or input_named(item.input),
                item.settings,
                on_frame=on_frame if keepers else None,
                on_window=on_window if item.settings.scores else None,
                on_progress=on_progress,
            )
        except Error as error:
            outcome.error = str(error)
        except MemoryError:
            outcome.error = "out of memory"
        except _OutputFailed as failure:
            raise failure.args[0] from None
        except _Abandoned:
            raise
        except Exception as error:  # a library's fault on one input must not cost the others
            outcome.error = f"unexpected {type(error).__name__}: {error}"
        return outcome


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
