"""Builds and runs tests/device/twins.c."""

from csrc.build import CORE
from firmware_sim.tools import run_tool
from support.c_programs import build_c_program

ROUTINES = ("codec/pyramid.c", "framing/nal/start_code.c", "estimate/network.c", "support/maths.c")


def run_twins(board, *arguments):
    """What it prints after each pair's name. On an ARM board, the vector routines are NEON's."""
    target = board.target
    program = build_c_program(
        "tests/device/twins.c",
        core=[CORE / name for name in ROUTINES],
        compiler=target.compiler,
        flags=[*target.flags, "-static"],
    )
    lines = run_tool(*board.launcher(), program, *arguments).splitlines()
    return {name: values for name, *values in map(str.split, lines)}
