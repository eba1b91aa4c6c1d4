"""`edgevq predict`: run a model on each row of a table of features."""

from __future__ import annotations

import argparse
import collections
import itertools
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
from edgevq.model.earlier import earlier_graph_warning, model_for_columns
from edgevq.model.graph import Input, Model
from edgevq.model.runtimes import RUNTIMES, Runtime, open_runtime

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
    from edgevq.tables import TableWriter, read_parts

    runtime = open_runtime(args.model, args.runtime)
    model = runtime.model
    if clash := set(args.keep) & set(model.result_names):
        raise UsageError(f"--keep: the model writes a column named {min(clash)} itself")
    parts = read_parts(args.table, expected=[*model.input_names, "input"])
    table = next(parts)
    warnings = table_warnings(model, table.columns)
    if (graph := model_for_columns(model, table.__contains__)) is not model:
        warnings.append(earlier_graph_warning(model, graph, table.__contains__))
        runtime = open_runtime(graph, runtime.name)
    _require_columns(table, graph)
    table.require_rows()
    has_names = "input" in table and "input" not in model.result_names
    kept = list(dict.fromkeys(["input"] * has_names + args.keep))

    predictor = _Predictor(runtime, kept)
    rows = predictor.rows(table)  # a fault near the top prints no header
    writer = TableWriter(sys.stdout, [*kept, *model.result_names], copied=args.keep)
    for row in itertools.chain(rows, itertools.chain.from_iterable(map(predictor.rows, parts))):
        writer.write(row)
    for warning in predictor.warnings() + warnings:
        tell(table.name, f"warning: {warning}")
    return 0


class _Predictor:
    """Scores a table's parts in turn, and counts what deserves a warning.

    A wrong unit or an empty column would otherwise pass as a plausible score.
    """

    def __init__(self, runtime: Runtime, kept: list[str]) -> None:
        self._runtime, self._model, self._kept = runtime, runtime.model, kept
        self._blank_rows = 0
        self._empty: collections.Counter[Input] = collections.Counter()
        self._outside: collections.Counter[Input] = collections.Counter()
        self._codecs: set[str] = set()

    def rows(self, table: Table) -> list[dict[str, object]]:
        model = self._model
        kept = {name: table.texts(name) for name in self._kept}
        columns = [table.numbers(name) for name in model.input_names]
        rows = [[column[index] for column in columns] for index in range(len(table))]
        blank = [bool(row) and all(map(math.isnan, row)) for row in rows]
        self._blank_rows += sum(blank)
        for item, column in zip(model.inputs, columns, strict=True):
            self._count(item, [v for v, skip in zip(column, blank, strict=True) if not skip])
        self._codecs.update(map(codec_key, set(table.texts("codec")) if "codec" in table else ()))
        return [
            {name: cells[index] for name, cells in kept.items()}
            | ({} if blank[index] else dict(zip(model.result_names, results, strict=True)))
            for index, results in enumerate(self._runtime.predict(rows))
        ]

    def warnings(self) -> list[str]:
        found = [f"{_rows(self._blank_rows)} with no features got no scores"] * (
            self._blank_rows > 0
        )
        for item in self._model.inputs:
            if count := self._empty[item]:
                found.append(
                    f"{item.name} is empty in {_rows(count)}; the model assumes {item.default:g}"
                )
            if count := self._outside[item]:
                found.append(
                    f"{item.name} is outside the model's range of {item.low:g} to {item.high:g} "
                    f"in {_rows(count)}, and was clamped"
                )
        return found + codec_warnings(self._model, self._codecs, "the table has rows of")

    def _count(self, item: Input, values: list[float]) -> None:
        self._empty[item] += sum(map(math.isnan, values))
        # A clamp inside the range that the card vouches for is part of the formula, and no fault.
        vouched = self._model.card.ranges.get(item.name, (item.low, item.high))
        low, high = min(item.low, vouched[0]), max(item.high, vouched[1])
        self._outside[item] += sum(v < low or v > high for v in map(to_float32, values))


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


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count} rows"
