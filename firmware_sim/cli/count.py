"""`count`: instructions a frame on an emulated board."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from firmware_sim.instructions import PROBES, cost_of
from firmware_sim.scenario import Channel, Phase
from firmware_sim.targets import BOARDS


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser("count", help="count the instructions that each probe runs")
    parser.add_argument("--board", choices=BOARDS, default="pi4")
    parser.add_argument("--clip", type=Path, help="TS or Annex B (default: 1080p25 at 5 Mbit/s)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    board = BOARDS[args.board]
    with tempfile.TemporaryDirectory(prefix="edgevq-") as name:
        clip = args.clip or _default_clip(Path(name))
        for probe in PROBES:
            cost = cost_of(board, clip, probe)
            print(
                f"{probe:8}{cost.instructions_a_frame / 1e6:8.2f} million instructions a frame; "
                f"an estimated {cost.estimated_load(board):.1%} of one core",
                flush=True,
            )
    print(f"The estimate takes one instruction a cycle at {board.megahertz} MHz ({board.title}).")
    return 0


def _default_clip(folder: Path) -> Path:
    from firmware_sim.programme import Footage, encode, make_original

    channel = Channel("udp", (Phase(seconds=4, bits_per_pixel=0.1),))
    original = make_original(Footage(1920, 1080), 0, channel.seconds, folder / "original.yuv")
    encode(original, channel, folder / "clip.ts")
    return folder / "clip.ts"
