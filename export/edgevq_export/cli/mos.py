"""`edgevq-export mos`: refits the maps from quality figures to opinion."""

import argparse
from pathlib import Path

from edgevq.cli.options import Subparsers
from edgevq.errors import UsageError


def add_parser(subparsers: Subparsers) -> None:
    summary = "refit the maps behind `mos` on tables of rated clips"
    parser = subparsers.add_parser("mos", help=summary, description=summary)
    parser.add_argument("coding", type=Path, help="ratings of loss-free clips, from 1 to 5")
    parser.add_argument("loss", type=Path, help="ratings of clips with packet loss")
    parser.add_argument("--display-lines", type=int, required=True, help="of the loss-free test")
    parser.add_argument(
        "--also",
        nargs=4,
        action="append",
        default=[],
        metavar=("TABLE", "LINES", "LOW", "HIGH"),
        help="another table of loss-free clips, its display's height and the ends of its scale",
    )
    parser.add_argument("--credit", required=True, help="whose ratings these are, for model cards")
    parser.add_argument("--terms", required=True, help="how they may be used, for model cards")
    parser.add_argument("-o", "--output", type=Path, help="default: the package's own")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq_export.train.mos.constants import SHIPPED
    from edgevq_export.train.mos.ratings import fit_constants
    from edgevq_export.train.mos.tables import RatedTable

    tables = [RatedTable(args.coding, args.display_lines)]
    try:
        tables += [RatedTable(Path(t), int(n), float(a), float(b)) for t, n, a, b in args.also]
    except ValueError:
        raise UsageError("--also takes a table and three numbers, as in b.csv 1080 0 100") from None
    if not all(table.display_lines > 0 and table.low < table.high for table in tables):
        raise UsageError("a display needs a height above 0, and a scale must run from low to high")
    constants = fit_constants(tables, args.loss, args.credit, args.terms)
    constants.save(args.output or SHIPPED)
    for name, figures in constants.figures.items():
        shown = ", ".join(f"{key.upper()} {figures[key]}" for key in ("plcc", "srocc", "rmse"))
        print(f"{name}: {shown}, leaving out each of {figures['scenes']} sources")
    return 0
