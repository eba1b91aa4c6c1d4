"""Lists the programs of a multiplex: a transport stream that carries several channels."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable
from typing import BinaryIO

from edgevq._native import lib
from edgevq.core.context import warning_text
from edgevq.core.programs import Program
from edgevq.errors import InputError
from edgevq.inputs import open_input
from edgevq.inputs.codecs import codec_title
from edgevq.inputs.program_tables import listings
from edgevq.inputs.source import Video
from edgevq.settings import Settings

__all__ = ["Program", "list_programs"]

MAX_PROGRAMS = 256

_LISTED = 24


def list_programs(
    input: str | os.PathLike[str] | BinaryIO | Video, settings: Settings | None = None
) -> list[Program]:
    """The programs with video that the input has at any time. Other formats than MPEG-TS have none.

    `settings` may choose a capture's flow or a playlist's variant.
    """
    found: dict[int, Program] = {}
    with open_input(input, settings or Settings()) as source:
        for programs in listings(source.format, source.chunks):
            # The tables' latest order counts, and a program that has gone keeps its place before.
            for program in programs:
                known = found.pop(program.number, program)
                if len(found) < MAX_PROGRAMS:
                    name = program.name or known.name
                    found[program.number] = dataclasses.replace(program, name=name, followed=False)
    return list(found.values())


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
