"""`sim`: shows the box's scores beside the true ones."""

from __future__ import annotations

import argparse
import math
import re
import sys
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from edgevq.errors import Error
from edgevq.model.registry import load_model
from edgevq.support.terminal import printable
from firmware_sim import booted
from firmware_sim.build import build_library
from firmware_sim.instructions import PROBES
from firmware_sim.libraries import inspect_library
from firmware_sim.remote import RemoteBox
from firmware_sim.scenario import SHIPPED, load_scenario
from firmware_sim.targets import BOARDS

if TYPE_CHECKING:
    from firmware_sim.simulation import PlayedChannel


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser("sim", help="play a scenario through the box")
    parser.add_argument("--board", choices=BOARDS, help="(default: pi4)")
    parser.add_argument("--boot", choices=("0", "1"), help="1 boots a kernel on a Raspberry Pi 3")
    parser.add_argument(
        "--scenario", default="congested-wifi", help=f"a file, or one of {', '.join(SHIPPED)}"
    )
    parser.add_argument("--probe", choices=PROBES, default="parser")
    parser.add_argument("--clip", type=Path, help="a video to stream, in place of the built-in one")
    parser.add_argument("--size", type=_size, default=(640, 360), help="to stream at (640x360)")
    parser.add_argument("--model", help="a model to swap in half-way through the first channel")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from firmware_sim.programme import Footage
    from firmware_sim.simulation import simulate

    boots = args.boot == "1"
    if boots and (args.model or args.board not in (None, booted.BOARD)):
        raise Error(f"only {booted.BOARD} boots, and it has no disk to load a model from")
    board, scenario = (
        BOARDS[booted.BOARD if boots else args.board or "pi4"],
        load_scenario(args.scenario),
    )
    print(f"Building the box for {board.title}, and playing the scenario", file=sys.stderr)
    footage = Footage(args.size[0], args.size[1], args.clip)
    model = load_model(args.model) if args.model else None
    outcome = simulate(
        scenario, board, footage, args.probe, model, booted.BootedBox if boots else RemoteBox
    )
    emulated = f" (emulated {board.cpu})" if board.emulator else ""
    print(f"{board.title}{emulated}: {printable(scenario.summary)}")
    for number, channel in enumerate(outcome.channels, 1):
        _print_channel(number, channel)
    memory = outcome.peak_memory / 1024
    size = inspect_library(build_library(board.target), board.target).size / 1024
    print(f"\nPeak memory {memory:.0f} KiB; the core with its models is {size:.0f} KiB")
    return 0


def _print_channel(number: int, channel: PlayedChannel) -> None:
    print(f"\nChannel {number}{'VMAF':>14}{'PSNR':>14}{'MOS':>7}{'lost':>16}   VMAF, 0 to 100")
    print("second  kbit/s   box  true     box  true    box  packets frames   # box  | true")
    for place, (window, true) in enumerate(zip(channel.windows, channel.true_scores, strict=True)):
        scores, loss = defaultdict(lambda: math.nan, window["scores"]), window["loss"]
        if place == channel.swapped_before:
            print("        the box loads the new model, with its networks")
        print(
            f"{window['start']:6.0f}{window['bytes'] / 125 / window['seconds']:8.0f}"
            f"{scores['vmaf']:6.1f}{true['vmaf']:6.1f}{scores['psnr']:8.1f}{true['psnr']:6.1f}"
            f"{scores['mos']:7.1f}{loss['packets_lost']:9}{loss['frames_lost']:7}"
            f"   {_bar(scores['vmaf'], true['vmaf'])}"
        )
    loss, sent = channel.summary["loss"], channel.sent
    print(
        f"Packets: the head-end dropped {sent.packets_dropped}; "
        f"the box counted {loss['packets_lost']}"
    )
    print(
        f"Frames: the head-end dropped {sent.frames_dropped} whole and "
        f"{sent.frames_hit - sent.frames_dropped} in part; the box counted "
        f"{loss['frames_lost']} lost and {loss['frames_damaged']} damaged"
    )
    if "session_mos" in channel.summary:
        print(
            f"Viewing: session MOS {channel.summary['session_mos']:.2f}, "
            "which counts an outage as a stall"
        )


def _bar(estimate: float, true: float) -> str:
    cells = list(("#" * (round(estimate / 4) if math.isfinite(estimate) else 0)).ljust(26))
    cells[round(true / 4)] = "|"
    return "".join(cells).rstrip()


def _size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)[xX](\d+)", text)
    if not match or any(int(side) % 2 or not 64 <= int(side) <= 1920 for side in match.groups()):
        raise argparse.ArgumentTypeError("give two even numbers from 64 to 1920, as in 1280x720")
    return int(match[1]), int(match[2])
