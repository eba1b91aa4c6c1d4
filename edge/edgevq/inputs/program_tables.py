"""Reads a transport stream for its tables of programs alone."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator

from edgevq.core.programs import Program
from edgevq.errors import InputError
from edgevq.inputs.source import Break, Chunk, Source
from edgevq.meter import Meter

MAX_LOOK_AHEAD_BYTES = 32 << 20

_LOOK_BYTES = 64 << 10  # from one look at the tables to the next


def look_ahead(source: Source, number: int) -> None:
    """Finds the PID of a program's video, which may begin seconds before the program's table."""
    rest = iter(source.chunks)
    held: list[Chunk | Break] = []
    failure: list[InputError] = []

    def first_chunks() -> Iterator[Chunk | Break]:
        size = 0
        try:
            for chunk in rest:
                held.append(chunk)
                yield chunk
                size += len(chunk.data) + 100 if isinstance(chunk, Chunk) else 0
                if size > MAX_LOOK_AHEAD_BYTES:
                    return
        except InputError as error:
            failure.append(error)

    def all_chunks() -> Iterator[Chunk | Break]:
        held.reverse()
        while held:
            yield held.pop()
        if failure:
            raise failure[0]
        yield from rest

    listed = itertools.chain.from_iterable(listings(source.format, first_chunks()))
    source.program_pid = next((p.pid for p in listed if p.number == number and p.pid), None)
    source.chunks = all_chunks()


def listings(format: str, chunks: Iterable[Chunk | Break]) -> Iterator[list[Program]]:
    """What the tables list, again and again as the stream goes by."""
    if format not in ("ts", "rtp"):
        return
    with Meter(format, probe="headers", scores=False, frames=False, windows=False) as meter:
        unseen = 0
        for data in (chunk.data for chunk in chunks if isinstance(chunk, Chunk)):
            for start in range(0, len(data), _LOOK_BYTES):
                piece = data[start : start + _LOOK_BYTES]
                with contextlib.suppress(InputError):  # the tables outlast unreadable video
                    meter.feed(piece)
                if (unseen := unseen + len(piece)) >= _LOOK_BYTES:
                    unseen = 0
                    yield meter.programs()
        with contextlib.suppress(InputError):
            meter.flush()
        yield meter.programs()
