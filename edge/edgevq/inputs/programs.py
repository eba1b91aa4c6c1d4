"""Lists the programs of a multiplex: a transport stream that carries several channels."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import os
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from edgevq._native import lib
from edgevq.core.context import warning_text
from edgevq.core.programs import Program
from edgevq.errors import InputError
from edgevq.inputs import open_input
from edgevq.inputs.codecs import codec_title
from edgevq.inputs.source import Break, Chunk, Source, Video
from edgevq.meter import Meter
from edgevq.settings import Settings

__all__ = ["Program", "list_programs"]

MAX_PROGRAMS = 256
MAX_LOOK_AHEAD_BYTES = 32 << 20

_LISTED = 24
_LOOK_BYTES = 64 << 10  # from one look at the tables to the next


def list_programs(
    input: str | os.PathLike[str] | BinaryIO | Video, settings: Settings | None = None
) -> list[Program]:
    """The programs with video that the input has at any time. Other formats than MPEG-TS have none.

    `settings` may choose a capture's flow or a playlist's variant.
    """
    found: dict[int, Program] = {}
    with open_input(input, settings or Settings()) as source:
        for programs in _listings(source.format, source.chunks):
            # The tables' latest order counts, and a program that has gone keeps its place before.
            for program in programs:
                known = found.pop(program.number, program)
                if len(found) < MAX_PROGRAMS:
                    name = program.name or known.name
                    found[program.number] = dataclasses.replace(program, name=name, followed=False)
    return list(found.values())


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

    listed = itertools.chain.from_iterable(_listings(source.format, first_chunks()))
    source.program_pid = next((p.pid for p in listed if p.number == number and p.pid), None)
    source.chunks = all_chunks()


def _listings(format: str, chunks: Iterable[Chunk | Break]) -> Iterator[list[Program]]:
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


def title_of(program: Program) -> str:
    return f"program {program.number}" + (f": {program.name}" if program.name else "")


def name_choice(warnings: list[str], programs: list[Program]) -> None:
    """Puts numbers and names into the core's warning that there are other programs."""
    vague = warning_text(lib.EDGEVQ_WARNING_OTHER_PROGRAMS)
    if vague in warnings:
        warnings[warnings.index(vague)] = describe_choice(programs) or vague


def describe_choice(programs: list[Program]) -> str | None:
    """Says which video was taken and which was not. None if the tables no longer show that."""
    taken = next((program for program in programs if program.followed), None)
    if taken is None:
        return None
    parts = []
    if others := [program for program in programs if program is not taken]:
        parts.append(
            f"the input has {len(programs)} video programs, and program {_listed([taken])} was "
            f"scored; choose with --program from the others: {_listed(others)}, or all"
        )
    if taken.video_streams > 1:
        parts.append(
            f"program {taken.number} has {taken.video_streams} video streams, and only that on "
            f"PID {taken.pid} was scored"
        )
    return "; ".join(parts) or None


def with_programs(error: InputError, programs: list[Program], wanted: int | None) -> InputError:
    """Adds the programs that could be chosen to the error of one that was."""
    if wanted is None or not programs:
        return error
    if all(program.number != wanted for program in programs):
        return type(error)(f"{error} ({wanted}); its video programs are {_listed(programs)}")
    others = [program for program in programs if program.readable and program.number != wanted]
    return type(error)(f"{error}; --program can also be {_listed(others)}") if others else error


def _listed(programs: Iterable[Program]) -> str:
    titles = [
        f"{program.number} ({', '.join(filter(None, (program.name, codec_title(program.codec))))})"
        for program in programs
    ]
    return ", ".join(titles[:_LISTED] + ["..."] * (len(titles) > _LISTED))
