"""`edgevq-export convert`: write a model in another format."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

from edgevq.errors import UsageError
from edgevq_export.exporters import FORMATS


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "convert",
        help="write a model as CSV, a binary table, C, ONNX or TFLite",
        description="Write a model in another format. Every format takes raw features: scaling, "
        "clamping and the handling of unknowns are inside it.",
    )
    parser.add_argument("model", metavar="MODEL", help="a shipped model's name, or a model file")
    parser.add_argument(
        "--to",
        required=True,
        type=str.lower,
        choices=FORMATS,
        help="csv is for reading, table for the C library, and fixed is C without floating point",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="a file, a folder, or - for standard output (default: named after MODEL, here)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq.files import write_atomically
    from edgevq.model import registry
    from edgevq.terminal import printable
    from edgevq_export.exporters import export

    data = export(registry.load_model(args.model), args.to)
    if args.output == "-":
        sys.stdout.buffer.write(data)
        return 0
    source, target = Path(args.model), Path(args.output or ".")
    if target.is_dir():
        target /= source.stem + FORMATS[args.to].suffix
    if source.exists() and target.exists() and target.samefile(source):
        raise UsageError(f"{target} is the model itself; choose another file with --output")
    write_atomically(target, data)
    print(f"wrote {printable(str(target))} ({len(data)} bytes)", file=sys.stderr)
    return 0
