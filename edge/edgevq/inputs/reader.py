"""Reads a file or a pipe, reporting progress and turning the system's errors into ours."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

from edgevq.errors import InputError, UsageError, describe_os_error

Progress = Callable[[int, int | None], object]

_SPOOL_BYTES = 1 << 20


class Reader(io.RawIOBase):
    """Positions count from where the file stood at the start.

    It has no name, so a demuxer can neither guess from an extension nor find the file's folder.
    """

    def __init__(self, file: BinaryIO, on_progress: Progress | None) -> None:
        self._file = file
        self._on_progress = on_progress
        self._position = 0
        self._origin = 0
        self.size: int | None = None  # unknown for a pipe
        with contextlib.suppress(OSError, AttributeError):
            self._origin = file.tell()
            self.size = file.seek(0, os.SEEK_END) - self._origin
            file.seek(self._origin)

    def read(self, size: int = -1) -> bytes:
        """Up to `size` bytes. From a pipe it gives what has arrived, without waiting for more."""
        read = getattr(self._file, "read1", self._file.read) if size >= 0 else self._file.read
        with _as_input_error("cannot read"):
            data = bytes(read(size))
        self._position += len(data)
        if self._on_progress:
            self._on_progress(self._position, self.size)
        return data

    def read_up_to(self, size: int) -> bytes:
        """So many bytes, unless the input ends first."""
        data = bytearray()
        while len(data) < size and (more := self.read(size - len(data))):
            data += more
        return bytes(data)

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        base = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self.size or 0}[whence]
        self._position = max(base + offset, 0)
        # A corrupt index can point past what the file system allows; such a read finds the end.
        self._file.seek(self._origin + min(self._position, self.size or 0))
        return self._position

    def tell(self) -> int:
        return self._position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self.size is not None

    def buffered(self) -> BinaryIO:
        """For callers that read a few bytes at a time."""
        return io.BufferedReader(self, 1 << 16)

    @contextlib.contextmanager
    def rewound(self, head: bytes) -> Iterator[Reader]:
        """A seekable reader at the start, after `head` was read. A pipe is copied to disk."""
        if self.seekable():
            self.seek(0)
            yield self
            return
        import tempfile

        with contextlib.ExitStack() as stack:
            with _as_input_error("cannot copy the pipe to a temporary file"):
                spool = stack.enter_context(tempfile.TemporaryFile())
                data = head
                while data:
                    spool.write(data)
                    data = self.read(_SPOOL_BYTES)
                spool.seek(0)
            yield Reader(spool, self._on_progress)


@contextlib.contextmanager
def open_reader(
    input: str | os.PathLike[str] | BinaryIO, on_progress: Progress | None = None
) -> Iterator[Reader]:
    """Opens a path. A file that is already open stays the caller's to close."""
    if isinstance(input, io.TextIOBase | bytes | bytearray | memoryview):
        raise UsageError("the input must be a path or a file opened in binary mode")
    if not isinstance(input, str | os.PathLike):
        yield Reader(input, on_progress)
        return
    with contextlib.ExitStack() as stack:
        with _as_input_error("cannot open"):
            file = stack.enter_context(open(input, "rb"))
        yield Reader(file, on_progress)


@contextlib.contextmanager
def _as_input_error(action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{action}: {describe_os_error(error)}") from error
