"""Receives a run of bytes, from standard input or HTTP: MPEG-TS, Annex B or a container."""

import contextlib
import io
import os
from collections.abc import Callable
from typing import Any

from edgevq.errors import InputError, UnsupportedError, describe_os_error
from edgevq.inputs.boxes import has_index_at_end
from edgevq.inputs.reader import Reader
from edgevq.inputs.sniff import Kind, describe_other, read_head
from edgevq.inputs.source import Chunk
from edgevq.monitor.backlog import Backlog, Start, Unusable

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
    if kind is Kind.CONTAINER:
        return _demux(pipe.read, head, backlog)
    backlog.put(Start(kind.value))
    backlog.put(Chunk(head))
    while not backlog.closed.is_set() and (data := pipe.read()):
        backlog.put(Chunk(data))
    return False


def _demux(read: Read, head: bytes, backlog: Backlog) -> bool:
    try:
        from edgevq.inputs.containers import find_video, open_demuxer, read_track
    except ImportError as error:
        raise UnsupportedError(f"this container needs PyAV ({error}): pip install av") from error

    with contextlib.ExitStack() as stack:
        if has_index_at_end(head):
            rest: Any = _Pipe(_copying(read, backlog), b"")
            reader = stack.enter_context(Reader(rest, None).rewound(head))
        else:
            whole: Any = _Pipe(read, head)
            reader = Reader(whole, None)
        container = stack.enter_context(open_demuxer(reader))
        video = find_video(container)
        backlog.put(Start("packets"))
        for chunk in read_track(container, video, []):
            if backlog.closed.is_set():
                break
            backlog.put(chunk)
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
