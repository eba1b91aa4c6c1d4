"""A line of progress on standard error, when that is a terminal and the work is long."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator

from edgevq.support.terminal import printable

_FIRST_DELAY = 0.5
_INTERVAL = 0.1
_ERASE = "\r\x1b[K"


class ProgressLine:
    """Several threads may update it."""

    def __init__(self, enabled: bool = True) -> None:
        self._enabled = enabled and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._due = time.monotonic() + _FIRST_DELAY
        self._is_shown = False
        self._lock = threading.Lock()

    def update(self, label: str, done: int, total: int | None) -> None:
        if not self._enabled or time.monotonic() < self._due:
            return
        amount = f"{min(done / total, 1):.0%}" if total else f"{done / 1e6:.0f} MB"
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        with self._lock:
            self._due = time.monotonic() + _INTERVAL
            self._is_shown = True
            line = f"{amount:>4} {printable(label)}"[: columns - 1]
            print(_ERASE + line, end="", file=sys.stderr, flush=True)

    @contextlib.contextmanager
    def hidden(self) -> Iterator[None]:
        """Keeps the line off the terminal while something else is printed."""
        with self._lock:
            if self._is_shown:
                print(_ERASE, end="", file=sys.stderr, flush=True)
                self._is_shown = False
            yield

    def clear(self) -> None:
        with self.hidden():
            pass
