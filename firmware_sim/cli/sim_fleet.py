"""`sim-fleet`: shows that of a fleet's channels only the spoilt one is flagged."""

from __future__ import annotations

import argparse
import sys

from edgevq.support.terminal import aligned
from firmware_sim.targets import BOARDS


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser("sim-fleet", help="run boxes, a broker and the collector")
    parser.add_argument("--board", choices=BOARDS, default="pi4")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from firmware_sim.fleet import CHANNELS, REGIONS, SPOILT, simulate_fleet

    board = BOARDS[args.board]
    print(f"Building the box for {board.title}, and spoiling {SPOILT}", file=sys.stderr)
    outcome = simulate_fleet(board)
    rows = [[name, *(f"{outcome.bad_shares[name, r]:.0%}" for r in REGIONS)] for name in CHANNELS]
    print(*aligned([["bad viewing", *REGIONS], *rows], texts=1), sep="\n")
    print(
        f"\nThe boxes made {len(outcome.records)} records, {outcome.spooled} of them waited while "
        f"the broker was dead, and the collector counted {outcome.collected}."
    )
    print(f"Worst devices: {', '.join(outcome.worst_devices[: len(REGIONS)])}")
    print(f"Alerts: {'; '.join(map(' '.join, outcome.alerts)) or 'none'}")
    return 0 if outcome.alerts == [("BadChannel", SPOILT)] else 1
