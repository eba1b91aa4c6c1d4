"""`edgevq-export train --method network`: fits a default model's networks to a corpus."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from edgevq.errors import Error
from edgevq.support.files import write_atomically
from edgevq.support.terminal import printable
from edgevq_export.cli.data_options import not_negative, note

if TYPE_CHECKING:
    from edgevq_export.corpus.store import Clip

METHOD = "network"
_FOR_FORMULAS = ("label", "features", "scene_column", "plots", "max_terms")


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(f"--method {METHOD}").add_argument
    add("--from-scratch", action="store_true", help="start from random weights, not the shipped")
    add("--effort", type=not_negative, help="multiplies the number of steps (default 1)")


def check_options(args: argparse.Namespace) -> None:
    """An option that would have no effect is refused."""
    if args.method != METHOD and (args.from_scratch or args.effort is not None):
        raise Error(f"--from-scratch and --effort need --method {METHOD}")
    given = [name for name in _FOR_FORMULAS if getattr(args, name)]
    if args.method == METHOD and given:
        raise Error(f"--{given[0].replace('_', '-')} does not apply to --method {METHOD}")


def run(args: argparse.Namespace) -> int:
    clips = _training_clips(args)

    from edgevq.model import json_format
    from edgevq.model.default_networks import with_networks
    from edgevq_export.train.networks.adapt import adapt

    adapted = adapt(
        args.name or args.output.stem,
        clips,
        args.probe or "parser",
        from_scratch=args.from_scratch,
        seed=args.seed,
        effort=1.0 if args.effort is None else args.effort,
        progress=True,
    )
    write_atomically(args.output, json_format.dumps(with_networks(adapted.model)))
    print("\n".join(map(printable, adapted.describe().splitlines())))
    if adapted.is_worse:
        note("on the scenes left out, the default model gave VMAF better; add scenes, or keep it")
    return 0


def _training_clips(args: argparse.Namespace) -> list[Clip]:
    from edgevq.tables import read_table
    from edgevq.tables.conventions import text_key
    from edgevq_export.corpus.store import load_corpus

    if not args.data or not args.data.is_dir():
        raise Error(
            f"--method {METHOD} learns from each frame's labels, so it needs a corpus folder; "
            "make one with `edgevq-export corpus`"
        )
    clips = load_corpus(args.data)
    for column, value in args.where:
        table = read_table(args.data / "labels.csv")
        cells = zip(table.texts("file"), table.texts(column), strict=True)
        kept = {file for file, cell in cells if text_key(cell) == text_key(value)}
        clips = [clip for clip in clips if f"clips/{clip.path.name}" in kept]
        if not clips:
            raise Error(f"no row of {table.name} is left with {column}={value}")
    return clips
