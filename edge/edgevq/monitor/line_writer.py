"""Writes lines from a thread of its own, so that a slow reader holds up nothing else."""

import collections
import math
import os
import threading
import time
from collections.abc import Callable

MAX_LINES = 4096
STALL_SECONDS = 3.0

_POLL_SECONDS = 0.1


class LineWriter:
    """With no room left it drops the oldest line and counts it, unless it is `patient`.

    Once `is_ending` says so, nobody waits for a reader that has stopped reading.
    """

    def __init__(
        self,
        descriptor: int,
        *,
        patient: bool = False,
        max_lines: int = MAX_LINES,
        is_ending: Callable[[], bool] = lambda: False,
    ) -> None:
        self.dropped = 0
        self.unwritten = 0
        self.error: OSError | None = None  # after which nothing more is written
        self._descriptor = descriptor
        self._patient = patient
        self._max_lines = max_lines
        self._is_ending = is_ending
        self._lines: collections.deque[str] = collections.deque()
        self._stalled_since = math.inf  # counted only while the command is ending
        self._changed = threading.Condition()
        threading.Thread(target=self._write_all, daemon=True).start()

    def write(self, line: str, end: str = "\n") -> None:
        with self._changed:
            if self._patient:
                self._wait(lambda: len(self._lines) < self._max_lines)
            if len(self._lines) >= self._max_lines:
                self._lines.popleft()
                self.unwritten -= 1
                self.dropped += 1
            self._lines.append(line + end)
            self.unwritten += 1
            self._changed.notify_all()

    def drain(self, timeout: float = math.inf) -> None:
        deadline = time.monotonic() + timeout
        with self._changed:
            self._wait(lambda: not self.unwritten or time.monotonic() > deadline)

    def _wait(self, is_done: Callable[[], bool]) -> None:
        while not is_done() and not self.error:
            if self._is_ending():
                self._stalled_since = min(self._stalled_since, time.monotonic())
                if time.monotonic() - self._stalled_since > STALL_SECONDS:
                    return
            self._changed.wait(_POLL_SECONDS)

    def _write_all(self) -> None:
        while self.error is None:
            with self._changed:
                self._changed.wait_for(lambda: self._lines)
                data = self._lines.popleft().encode(errors="backslashreplace")
            try:
                while data:
                    data = data[os.write(self._descriptor, data) :]
            except OSError as error:
                self.error = error
            with self._changed:
                self.unwritten -= 1
                self._stalled_since = math.inf
                self._changed.notify_all()
