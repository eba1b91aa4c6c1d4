"""Counts the ARM instructions that the core runs, with a QEMU plugin."""

import re
from dataclasses import dataclass
from pathlib import Path

from edgevq.errors import Error
from firmware_sim.build import build_program, is_stale, locked
from firmware_sim.targets import Board
from firmware_sim.tools import BUILD, ROOT, run_tool

PROBES = ("parser", "sampled", "headers")

_MEASURE = ROOT / "firmware_sim" / "measure"


@dataclass(frozen=True)
class Cost:
    instructions_a_frame: float
    fps: float

    def estimated_load(self, board: Board) -> float:
        """The share of one core, if the board ran one instruction a cycle."""
        return self.instructions_a_frame * self.fps / (board.megahertz * 1e6)


def count_instructions(board: Board, program: Path, *arguments: str | Path) -> tuple[int, str]:
    """The instructions that a program runs from start to end, and what it prints."""
    if not board.emulator:
        raise Error("instructions are counted on an emulated board; `make measure` times this one")
    plugin = _build_plugin(board.emulator)
    output = run_tool(*board.launcher(), "-plugin", plugin, program, *arguments)
    printed, _, count = output.rpartition("instructions ")
    return int(count), printed


def cost_of(board: Board, clip: Path, probe: str) -> Cost:
    sources = [_MEASURE / "measure.c", ROOT / "firmware_sim" / "box" / "arena.c"]
    program = build_program(board.target, "measure", sources)
    count, printed = count_instructions(board, program, clip, probe)
    frames, fps = re.findall(r"(\d+) frames of \S+ at ([\d.]+) fps", printed)[0]
    return Cost(count / int(frames), float(fps))


def _build_plugin(emulator: str) -> Path:
    major = int(re.findall(r"version (\d+)", run_tool(emulator, "--version"))[0])
    version = f"-DPLUGIN_VERSION={1 if major < 9 else 2}"  # QEMU 9 refuses version 1
    plugin, source = BUILD / f"count-{major}.so", _MEASURE / "count_plugin.c"
    with locked(BUILD):
        if is_stale(plugin, [source]):
            run_tool("cc", "-O2", "-shared", "-fPIC", version, source, "-o", plugin)
    return plugin
