"""`edgevq predict`: run a model on each row of a table of features."""

from __future__ import annotations

import argparse
import math
import sys
from typing import TYPE_CHECKING

from edgevq.cli.batch import tell
from edgevq.cli.options import Subparsers
from edgevq.core.feature_table import FEATURES
from edgevq.errors import Error, UsageError
from edgevq.model.blind_spots import codec_key, codec_warnings
from edgevq.model.checks import to_float32
from edgevq.model.default_networks import table_warnings
from edgevq.model.graph import Input, Model
from edgevq.model.runtimes import RUNTIMES, open_runtime

if TYPE_CHECKING:
    from edgevq.tables import Table

_MOST_NAMED = 8


def add_parser(subparsers: Subparsers) -> None:
    summary = "run a model on each row of a CSV table of features, and print CSV"
    parser = subparsers.add_parser("predict", help=summary, description=summary)
    parser.add_argument("table", metavar="TABLE.csv", help="the features, or - for standard input")
    parser.add_argument(
        "--model",
        default="default-parser",
        metavar="NAME|FILE",
        help="a shipped model, or a model file (default: %(default)s)",
    )
    parser.add_argument("--runtime", choices=RUNTIMES, help="what runs the model")
    parser.add_argument(
        "--keep",
        action="append",
        default=[],
        metavar="COLUMN",
        help="copy this column to the output too; `input` is always copied",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq.tables import TableWriter, read_table

    runtime = open_runtime(args.model, args.runtime)
    model = runtime.model
    if clash := set(args.keep) & set(model.result_names):
        raise UsageError(f"--keep: the model writes a column named {min(clash)} itself")
    table = read_table(args.table, expected=[*model.input_names, "input"])
    _require_columns(table, model)
    table.require_rows()
    has_names = "input" in table and "input" not in model.result_names
    kept = {name: table.texts(name) for name in ["input"] * has_names + args.keep}
    columns = [table.numbers(name) for name in model.input_names]
    rows = [[column[index] for column in columns] for index in range(len(table))]

    writer = TableWriter(sys.stdout, [*kept, *model.result_names])
    blank = [bool(row) and all(map(math.isnan, row)) for row in rows]
    for index, results in enumerate(runtime.predict(rows)):
        scores = {} if blank[index] else dict(zip(model.result_names, results, strict=True))
        writer.write({name: cells[index] for name, cells in kept.items()} | scores)

    if any(blank):
        tell(table.name, f"warning: {_rows(sum(blank))} with no features got no scores")
    for item, column in zip(model.inputs, columns, strict=True):
        values = [value for value, skip in zip(column, blank, strict=True) if not skip]
        _warn_of_changes(table, model, item, values)
    codecs = map(codec_key, table.texts("codec")) if "codec" in table else ()
    warnings = codec_warnings(model, codecs, "the table has rows of")
    for warning in warnings + table_warnings(model, table.columns):
        tell(table.name, f"warning: {warning}")
    return 0


def _require_columns(table: Table, model: Model) -> None:
    missing = [name for name in model.input_names if name not in table]
    if not missing:
        return
    named = [
        f"{name} (from the probe {' or '.join(FEATURES[name].probes)})"
        if name in FEATURES
        else name
        for name in missing[:_MOST_NAMED]
    ]
    if len(missing) > _MOST_NAMED:
        named.append(f"and {len(missing) - _MOST_NAMED} more")
    raise Error(f"{table.name} lacks columns that the model {model.name} needs: {', '.join(named)}")


def _warn_of_changes(table: Table, model: Model, item: Input, values: list[float]) -> None:
    """A wrong unit or an empty column would otherwise pass as a plausible score."""
    if unknown := sum(map(math.isnan, values)):
        tell(
            table.name,
            f"warning: {item.name} is empty in {_rows(unknown)}; "
            f"the model assumes {item.default:g}",
        )
    # A clamp inside the range that the card vouches for is part of the formula, and no fault.
    vouched = model.card.ranges.get(item.name, (item.low, item.high))
    low, high = min(item.low, vouched[0]), max(item.high, vouched[1])
    if outside := sum(v < low or v > high for v in map(to_float32, values)):
        tell(
            table.name,
            f"warning: {item.name} is outside the model's range of {item.low:g} to {item.high:g} "
            f"in {_rows(outside)}, and was clamped",
        )


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count} rows"
