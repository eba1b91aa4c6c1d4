"""Refits the MOS maps: `python -m edgevq_export.mos CODING.csv LOSS.csv`."""

import argparse
import sys
from pathlib import Path

from edgevq.cli.main import run_command
from edgevq_export.mos.constants import SHIPPED
from edgevq_export.mos.ratings import fit_constants


def run(args: argparse.Namespace) -> int:
    constants = fit_constants(args.coding, args.loss, args.display_lines, args.credit, args.terms)
    constants.save(args.output)
    for name, figures in constants.figures.items():
        shown = ", ".join(f"{key.upper()} {figures[key]}" for key in ("plcc", "srocc", "rmse"))
        print(f"{name}: {shown}, leaving out each of {figures['scenes']} sources")
    return 0


parser = argparse.ArgumentParser(prog="python -m edgevq_export.mos", description=__doc__)
parser.add_argument("coding", type=Path, help="ratings of loss-free clips")
parser.add_argument("loss", type=Path, help="ratings of clips with packet loss")
parser.add_argument("--display-lines", type=int, required=True, help="of the loss-free test")
parser.add_argument("--credit", required=True, help="whose ratings these are, for model cards")
parser.add_argument("--terms", required=True, help="how they may be used, for model cards")
parser.add_argument("-o", "--output", type=Path, default=SHIPPED, help="default: the package's own")
parser.set_defaults(run=run)
sys.exit(run_command(parser, None))
