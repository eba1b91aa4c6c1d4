"""Scores the inputs of a command line, several at a time, and reports them in the order given."""

import argparse
import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO

from edgevq.cli.progress import ProgressLine
from edgevq.errors import Error, UsageError
from edgevq.inputs.folders import videos_in
from edgevq.report.history import History
from edgevq.results import Result
from edgevq.scoring import score
from edgevq.settings import Settings
from edgevq.terminal import printable

STANDARD_INPUT = "-"


@dataclass
class Outcome:
    """What came of one input: a result, or else the cause of its failure."""

    name: str
    result: Result | None = None
    error: str = ""
    history: History | None = None


class _Abandoned(Exception):
    """Stops a worker whose result nobody waits for any more."""


def add_batch_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="a video, a capture, a folder, or - for stdin"
    )
    parser.add_argument(
        "-j", "--jobs", type=int, metavar="N", help="inputs read at once (default: one a core)"
    )


def input_named(name: str) -> str | BinaryIO:
    return sys.stdin.buffer if name == STANDARD_INPUT else name


def tell(name: str, message: str) -> None:
    """One line about an input, on standard error."""
    print(printable(f"edgevq: {name}: {message}"), file=sys.stderr)


class Batch:
    def __init__(
        self, args: argparse.Namespace, settings: Settings, *, keep_history: bool = False
    ) -> None:
        if args.jobs is not None and args.jobs < 1:
            raise UsageError("--jobs must be at least 1")
        if args.inputs.count(STANDARD_INPUT) > 1:
            raise UsageError("standard input can be read only once")
        self._names = _expand_folders(args.inputs)
        self._jobs = min(args.jobs or _core_count(), len(self._names))
        self._settings = settings
        self._keep_history = keep_history
        self._progress = ProgressLine()
        self._abandoned = threading.Event()

    def run(self, report: Callable[[Outcome], None]) -> bool:
        """Calls `report` for each input as soon as its turn comes. Says whether all were scored."""
        all_scored = True
        try:
            for outcome in self._outcomes():
                with self._progress.hidden():
                    if outcome.result is None:
                        tell(outcome.name, outcome.error)
                        all_scored = False
                    report(outcome)
                    sys.stdout.flush()
        finally:
            self._abandoned.set()
            self._progress.clear()
        return all_scored

    def _outcomes(self) -> Iterator[Outcome]:
        if self._jobs == 1:
            yield from map(self._score, range(len(self._names)))
            return
        from concurrent.futures import ThreadPoolExecutor

        # Threads suffice, since the core runs without the interpreter's lock. A pipe is read on
        # this thread, where Ctrl-C can interrupt the wait for it.
        pool = ThreadPoolExecutor(self._jobs)
        try:
            turns = [
                pool.submit(self._score, index).result
                if name != STANDARD_INPUT and os.path.isfile(name)
                else functools.partial(self._score, index)
                for index, name in enumerate(self._names)
            ]
            turns.reverse()
            while turns:
                yield turns.pop()()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _score(self, index: int) -> Outcome:
        name = self._names[index]
        label = f"{name} ({index + 1} of {len(self._names)})" if len(self._names) > 1 else name
        history = History() if self._keep_history else None
        outcome = Outcome(name, history=history)

        def on_progress(done: int, total: int | None) -> None:
            if self._abandoned.is_set():
                raise _Abandoned
            self._progress.update(label, done, total)

        if name != STANDARD_INPUT and os.path.isdir(name) and os.access(name, os.R_OK):
            return Outcome(name, error="there is no video in this folder")
        try:
            outcome.result = score(
                input_named(name),
                self._settings,
                on_frame=history.add_frame if history else None,
                on_window=history.add_window if history else None,
                on_progress=on_progress,
            )
        except Error as error:
            outcome.error = str(error)
        except MemoryError:
            outcome.error = "out of memory"
        return outcome


def _expand_folders(inputs: Sequence[str]) -> list[str]:
    """A folder with no video stays in the list, to get a line of its own."""
    names: list[str] = []
    for name in inputs:
        is_folder = name != STANDARD_INPUT and os.path.isdir(name)
        names += (is_folder and list(videos_in(name))) or [name]
    return names


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
