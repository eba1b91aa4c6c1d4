"""`edgevq-export session`: fits the model of a whole viewing."""

import argparse
from pathlib import Path

from edgevq.cli.options import Subparsers
from edgevq.model import json_format
from edgevq.support.files import write_atomically
from edgevq.support.terminal import printable


def add_parser(subparsers: Subparsers) -> None:
    summary = "fit a model for `session_mos` on tables of rated viewings"
    parser = subparsers.add_parser("session", help=summary, description=summary)
    parser.add_argument(
        "tables",
        type=Path,
        nargs="+",
        metavar="TABLE",
        help="with the columns log, mos and content",
    )
    parser.add_argument("--credit", default="", help="whose ratings these are, for the card")
    parser.add_argument("--terms", default="", help="how they may be used, for the card")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.json")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq_export.train.session.fit import fit_session
    from edgevq_export.train.session.viewings import read_viewings

    names = [path.stem for path in args.tables]
    viewings = read_viewings(args.tables)
    model = fit_session(viewings, names, args.output.stem, args.credit, args.terms)
    write_atomically(args.output, json_format.dumps(model))
    for name, found in model.card.figures.items():
        shown = f"PLCC {found['plcc']}, SROCC {found['srocc']}"
        print(f"{printable(name)}: {shown}, leaving out each of {found['scenes']} sources")
    return 0
