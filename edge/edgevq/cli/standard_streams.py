"""Makes the three standard streams safe to use, however the command was started."""

import io
import logging
import os
import sys
from typing import Any

from edgevq.support.terminal import printable


class _Lossy(io.FileIO):
    """Standard error: a message that cannot be written must not cost a result."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data) or len(data)
        except OSError:
            return len(data)


class _Printable(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(record.getMessage())


def prepare_standard_streams() -> None:
    """A closed stream's number is taken, or the next file to be opened would get the output."""
    if sys.stdin is None:
        sys.stdin = open(os.devnull)  # noqa: SIM115
    if sys.stdout is None:  # opened for reading, so that a result which is lost is an error
        sys.stdout = open(os.open(os.devnull, os.O_RDONLY), "w")  # noqa: SIM115
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w", errors="backslashreplace")  # noqa: SIM115
    elif sys.__stderr__ and sys.stderr is sys.__stderr__:
        raw = _Lossy(sys.stderr.fileno(), "w", closefd=False)
        sys.stderr = io.TextIOWrapper(
            io.BufferedWriter(raw), sys.stderr.encoding, "backslashreplace", line_buffering=True
        )
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # file names need not be valid text
    if logging.lastResort:
        logging.lastResort.setFormatter(_Printable())


def discard_unwritable_output() -> bool:
    """Keeps Python from failing again as it flushes at exit. Says whether output was stuck."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return True
    return False
