"""`edgevq-export convert`: write a model in another format."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

from edgevq.errors import UsageError
from edgevq_export.exporters import FORMATS, GRAPH_ONLY


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "convert",
        help="write a model as CSV, a binary table, C, ONNX, TFLite or JSON",
        description="Write a model in another format. Every format takes raw features: scaling, "
        "clamping and the handling of unknowns are inside it. A table, ONNX, TFLite or JSON file "
        "also carries the networks that make the features; csv, c and fixed do not.",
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
    from edgevq.model import registry
    from edgevq.model.default_networks import needs_networks
    from edgevq.support.files import write_atomically
    from edgevq.support.terminal import printable
    from edgevq_export.exporters import export

    model = registry.load_model(args.model)
    data = export(model, args.to)
    if needs_networks(model) and not FORMATS[args.to].holds_networks:
        print(f"note: {GRAPH_ONLY}", file=sys.stderr)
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
