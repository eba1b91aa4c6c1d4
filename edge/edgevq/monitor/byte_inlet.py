"""Receives a run of bytes, from standard input or HTTP: MPEG-TS, Annex B or a container."""

import io
import os
from collections.abc import Callable
from typing import Any

from edgevq.errors import InputError, UnsupportedError, describe_os_error
from edgevq.inputs import open_input
from edgevq.inputs.boxes import has_index_at_end, is_fragmented, starts_with_box
from edgevq.inputs.reader import Reader
from edgevq.inputs.sniff import Kind, describe_other, read_head
from edgevq.inputs.source import Chunk, Source
from edgevq.monitor.backlog import Backlog, Start, Unusable
from edgevq.settings import Settings

MAX_COPIED_BYTES = 4 << 30

_READ_BYTES = 64 << 10
_TOO_LITTLE = Unusable("too little has arrived to tell the format")
_INDEX_AT_END = Unusable("this MP4 has its index at the end, so it is scored once it is all here")

Read = Callable[[int], bytes]


class _Pipe(io.RawIOBase):
    """Gives `head` first. It takes no lock, so a read in progress cannot hold up the exit."""

    def __init__(self, read: Read, head: bytes) -> None:
        self._read, self._head = read, head

    def read(self, size: int = _READ_BYTES) -> bytes:
        data, self._head = self._head[:size], self._head[size:]
        return data or self._read(size)


def receive_standard_input(backlog: Backlog) -> None:
    def read(size: int) -> bytes:
        try:
            return os.read(0, size)
        except OSError as error:
            raise InputError(f"cannot read standard input: {describe_os_error(error)}") from error

    receive_bytes(read, backlog)


def receive_bytes(read: Read, backlog: Backlog, head: bytes = b"") -> bool:
    """`head` was read already. Says whether the container showed that this was a recording."""
    pipe: Any = _Pipe(read, head)

    def read_and_tell(size: int) -> bytes:
        data: bytes = pipe.read(size)
        backlog.put(_TOO_LITTLE)
        return data

    kind, head = read_head(read_and_tell)
    if not head:
        raise InputError("the input is empty")
    if kind is Kind.CAPTURE:
        raise InputError("this is a packet capture; `edgevq score -` reads those")
    if kind is Kind.UNKNOWN:
        raise InputError(describe_other(head) or "this is not video in a format that streams")
    if has_index_at_end(head):
        rest: Any = _Pipe(_copying(pipe.read, backlog), b"")
        with (
            Reader(rest, None).rewound(head) as reader,
            open_input(reader.buffered(), Settings()) as source,
        ):
            _pass_on(source, backlog)
        return True
    is_mp4 = starts_with_box(head)
    if kind is Kind.CONTAINER and not is_mp4:
        return _demux(pipe.read, head, backlog)
    backlog.put(Start("mp4" if is_mp4 else kind.value))
    backlog.put(Chunk(head))
    while not backlog.closed.is_set() and (data := pipe.read()):
        backlog.put(Chunk(data))
    return is_mp4 and not is_fragmented(head)


def _pass_on(source: Source, backlog: Backlog) -> None:
    backlog.put(Start(source.format, presentation=source.presentation))
    for chunk in source.chunks:
        if backlog.closed.is_set():
            break
        backlog.put(chunk)


def _demux(read: Read, head: bytes, backlog: Backlog) -> bool:
    try:
        from edgevq.inputs.containers import find_video, open_demuxer, presentation_of, read_track
    except ImportError as error:
        raise UnsupportedError(f"this container needs PyAV ({error}): pip install av") from error

    whole: Any = _Pipe(read, head)
    with open_demuxer(Reader(whole, None)) as container:
        video = find_video(container)
        source = Source("packets", read_track(container, video, []))
        source.presentation = presentation_of(container, video, head)
        _pass_on(source, backlog)
        return bool(video.frames)


def _copying(read: Read, backlog: Backlog) -> Read:
    copied = 0

    def read_within_limit(size: int) -> bytes:
        nonlocal copied
        data = b"" if backlog.closed.is_set() else read(size)
        copied += len(data)
        if copied > MAX_COPIED_BYTES:
            raise UnsupportedError(
                f"this MP4 has its index at the end, and is over the limit of "
                f"{MAX_COPIED_BYTES >> 30} GiB for those; give the file to `edgevq score`"
            )
        backlog.put(_INDEX_AT_END)
        return data

    return read_within_limit
