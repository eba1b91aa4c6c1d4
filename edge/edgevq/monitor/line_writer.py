"""Writes lines from a thread of its own, so that a slow reader holds up nothing else."""

import collections
import os
import threading

MAX_LINES = 4096


class LineWriter:
    """With no room left it drops the oldest line and counts it, unless it is `patient`."""

    def __init__(
        self, descriptor: int, *, patient: bool = False, max_lines: int = MAX_LINES
    ) -> None:
        self.dropped = 0
        self.error: OSError | None = None  # after which nothing more is written
        self._descriptor = descriptor
        self._patient = patient
        self._max_lines = max_lines
        self._lines: collections.deque[str] = collections.deque()
        self._unwritten = 0
        self._changed = threading.Condition()
        threading.Thread(target=self._write_all, daemon=True).start()

    def write(self, line: str) -> None:
        with self._changed:
            if self._patient:
                self._changed.wait_for(lambda: len(self._lines) < self._max_lines or self.error)
            if len(self._lines) >= self._max_lines:
                self._lines.popleft()
                self._unwritten -= 1
                self.dropped += 1
            self._lines.append(line)
            self._unwritten += 1
            self._changed.notify_all()

    def drain(self, timeout: float | None = None) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._unwritten or self.error, timeout)

    def _write_all(self) -> None:
        while self.error is None:
            with self._changed:
                self._changed.wait_for(lambda: self._lines)
                data = (self._lines.popleft() + "\n").encode(errors="backslashreplace")
            try:
                while data:
                    data = data[os.write(self._descriptor, data) :]
            except OSError as error:
                self.error = error
            with self._changed:
                self._unwritten -= 1
                self._changed.notify_all()
