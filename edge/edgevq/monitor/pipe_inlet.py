"""Receives standard input: a transport stream, Annex B, or a container that needs no seeking."""

import io
import os
from typing import Any

from edgevq.errors import InputError, describe_os_error
from edgevq.inputs.reader import Reader
from edgevq.inputs.sniff import Kind, describe_other, read_head
from edgevq.monitor.backlog import Backlog, Start, Unusable
from edgevq.source import Chunk

_READ_BYTES = 64 << 10
_TOO_LITTLE = Unusable("too little has arrived to tell the format")


class _Pipe(io.RawIOBase):
    """Gives `head` first. It takes no lock, so a read in progress cannot hold up the exit."""

    def __init__(self, descriptor: int) -> None:
        self.head = b""
        self._descriptor = descriptor

    def read(self, size: int = _READ_BYTES) -> bytes:
        data, self.head = self.head[:size], self.head[size:]
        try:
            return data or os.read(self._descriptor, size)
        except OSError as error:
            raise InputError(f"cannot read standard input: {describe_os_error(error)}") from error


def receive_pipe(descriptor: int, backlog: Backlog) -> None:
    pipe = _Pipe(descriptor)

    def read_and_tell(size: int) -> bytes:
        data = pipe.read(size)
        backlog.put(_TOO_LITTLE)
        return data

    kind, pipe.head = read_head(read_and_tell)
    if not pipe.head:
        raise InputError("the input is empty")
    if kind is Kind.CAPTURE:
        raise InputError("this is a packet capture; `edgevq score -` reads those")
    if kind is Kind.UNKNOWN:
        raise InputError(describe_other(pipe.head) or "this is not H.264 in a format that streams")
    if kind is Kind.CONTAINER:
        _demux(pipe, backlog)
        return
    backlog.put(Start(kind.value))
    while not backlog.closed.is_set() and (data := pipe.read()):
        backlog.put(Chunk(data))


def _demux(pipe: Any, backlog: Backlog) -> None:
    from edgevq.inputs.containers import find_video, open_demuxer, read_track

    with open_demuxer(Reader(pipe, None)) as container:
        backlog.put(Start("packets"))
        for chunk in read_track(container, find_video(container), []):
            if backlog.closed.is_set():
                return
            backlog.put(chunk)
