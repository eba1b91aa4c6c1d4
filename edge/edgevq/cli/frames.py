"""`edgevq frames`: a row for each frame."""

import argparse
import dataclasses
import json
import math
import sys
from collections.abc import Callable

from edgevq.cli.batch import tell
from edgevq.cli.items import input_named
from edgevq.cli.options import (
    ALL_PROGRAMS,
    Subparsers,
    add_capture_options,
    add_probe_options,
    settings_from,
)
from edgevq.cli.progress import ProgressLine
from edgevq.errors import InputError, UsageError
from edgevq.results import Frame
from edgevq.score import score
from edgevq.support.secrets import shown_name

COLUMNS = [field.name for field in dataclasses.fields(Frame) if field.name != "blocks"]
_DECIMALS = 6


def add_parser(subparsers: Subparsers) -> None:
    summary = "print each frame's statistics, in decoding order"
    parser = subparsers.add_parser("frames", help=summary, description=summary)
    parser.add_argument("input", metavar="INPUT", help="a video, a capture, or - for stdin")
    add_probe_options(parser)
    add_capture_options(parser)
    parser.add_argument("--format", choices=("csv", "jsonl"), default="csv", help="(default: csv)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.program == ALL_PROGRAMS:
        raise UsageError("frames reads one program at a time; give --program its number")
    name = shown_name(args.input)
    progress = ProgressLine(enabled=not sys.stdout.isatty())  # rows on a terminal are progress

    def on_progress(done: int, total: int | None) -> None:
        sys.stdout.flush()  # the reader of a live pipe gets each row as its bytes arrive
        progress.update(name, done, total)

    try:
        try:
            result = score(
                input_named(args.input),
                settings_from(args),
                scores=False,
                on_frame=_csv_printer() if args.format == "csv" else _print_json,
                on_progress=on_progress,
            )
        finally:
            progress.clear()
    except InputError as error:
        tell(name, str(error))
        return 1
    for warning in result.warnings:
        tell(name, f"warning: {warning}")
    return 0


def _csv_printer() -> Callable[[Frame], None]:
    """The header comes with the first row, so that an input that fails prints nothing."""
    header = ",".join(COLUMNS) + "\n"

    def print_row(frame: Frame) -> None:
        nonlocal header
        print(header + ",".join(_cell(getattr(frame, name)) for name in COLUMNS))
        header = ""

    return print_row


def _cell(value: float | str) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.{_DECIMALS}f}"
    return value if isinstance(value, str) else str(int(value))


def _print_json(frame: Frame) -> None:
    record = {name: getattr(frame, name) for name in COLUMNS}
    for name, value in record.items():
        if isinstance(value, float):
            record[name] = round(value, _DECIMALS) if math.isfinite(value) else None
    print(json.dumps(record))
