"""Makes a recording of a stream that names no end, for `score`."""

from __future__ import annotations

import contextlib
import io
import re
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from edgevq.errors import InputError
from edgevq.inputs.boxes import starts_with_box
from edgevq.inputs.source import CUT_SHORT, Break, Chunk, OpenFile, Source
from edgevq.meter import Meter

USUAL_SECONDS = 10.0  # of waiting, after which a stream with no --duration is taken to be live
MAX_BYTES = 4 << 30

_READ_BYTES = 8 << 10
_SPARE_SECONDS = 1.0  # a stream may begin before its first key frame
_MOST_BYTES_A_SECOND = 25 << 20
_TAIL_SECONDS, _TAIL_BYTES = 3.0, 16 << 20  # in which a place to stop is looked for
# Where a frame or a fragment begins, so that the one before is whole.
_TS_FRAME = re.compile(
    rb"G[\x40-\x5f].(?:[\x10-\x1f]|[\x30-\x3f].{1,170}?)\0\0\x01[\xe0-\xef]", re.DOTALL
)
_FRAGMENT = re.compile(rb"\0...moof", re.DOTALL)
_NAL_UNIT = re.compile(rb"\0?\0\0\x01")

Read = Callable[[int], bytes]


@contextlib.contextmanager
def open_endless(
    read: Read, head: bytes, seconds: float | None, open_file: OpenFile
) -> Iterator[Source]:
    """About `seconds` of video, or all unless it proves to be live. `head` was read already."""
    stream: Any = _Stream(read, head, seconds)
    with open_file(stream) as source:
        source.chunks = _recorded(source, source.chunks, stream, seconds)
        yield source


class _Stream(io.RawIOBase):
    """Only the time spent waiting counts, so a file that comes at once is read to its end."""

    def __init__(self, read: Read, head: bytes, seconds: float | None) -> None:
        self.was_stopped = False
        self.failure = ""
        self._read, self._head = read, head
        self._seconds_left = seconds + _SPARE_SECONDS if seconds else USUAL_SECONDS
        self._bytes_left = (
            min(self._seconds_left * _MOST_BYTES_A_SECOND, MAX_BYTES) if seconds else MAX_BYTES
        )
        self._boundary: re.Pattern[bytes] | None = None
        self._is_stopping = self._has_given = False

    def stop(self) -> None:
        if not self._is_stopping:
            self._is_stopping = True
            self._seconds_left, self._bytes_left = _TAIL_SECONDS, _TAIL_BYTES

    def read(self, size: int = -1) -> bytes:
        size = _READ_BYTES if size < 0 else min(size, _READ_BYTES)
        if self.was_stopped or self.failure:
            return b""
        data, self._head = self._head[:size], self._head[size:]
        data = data or self._wait_for(size)
        if not self._has_given:
            self._has_given, self._boundary = True, _boundary_of(data)
        is_spent = self._seconds_left <= 0 or self._bytes_left <= 0
        if self._is_stopping and data:
            found = self._boundary.search(data) if self._boundary else None
            self.was_stopped = bool(found) or is_spent or not self._boundary
            return data[: found.start()] if found else data
        if is_spent:
            self.stop()
        return data

    def _wait_for(self, size: int) -> bytes:
        began = time.monotonic()
        try:
            data = self._read(size)
        except InputError as error:
            if not self._has_given:
                raise
            self.failure, data = str(error), b""
        self._seconds_left -= time.monotonic() - began
        self._bytes_left -= len(data)
        return data


def _boundary_of(head: bytes) -> re.Pattern[bytes] | None:
    """None for a container whose demuxer drops a frame that is cut."""
    if starts_with_box(head):
        return _FRAGMENT
    if head.startswith(b"G") or _TS_FRAME.search(head):
        return _TS_FRAME
    return _NAL_UNIT if _NAL_UNIT.match(head) else None


def _recorded(
    source: Source, chunks: Iterable[Chunk | Break], stream: _Stream, seconds: float | None
) -> Iterator[Chunk | Break]:
    with Meter(
        source.format,
        probe="headers",
        scores=False,
        frames=False,
        window=min(max(seconds or 1, 0.01), 86400),
    ) as scout:
        is_enough = False
        for chunk in chunks:
            if seconds and not is_enough and isinstance(chunk, Chunk):
                is_enough = _completes_window(scout, chunk)
            if is_enough and source.format == "packets":
                break
            if is_enough:
                stream.stop()
            yield chunk
    if stream.was_stopped and CUT_SHORT in source.warnings:
        source.warnings.remove(CUT_SHORT)
    if stream.failure:
        source.warnings.append(f"the stream broke off, and is scored up to there: {stream.failure}")
    elif stream.was_stopped and not seconds:
        source.warnings.append(
            "the stream does not end, so only its beginning was scored; choose how much with "
            "--duration, or watch it with `edgevq monitor`"
        )


def _completes_window(scout: Meter, chunk: Chunk) -> bool:
    with contextlib.suppress(InputError):  # the meter that scores will tell of it
        if not chunk.is_config:
            return bool(scout.feed(chunk.data, chunk.time))
        scout.configure(chunk.data)
    return False
