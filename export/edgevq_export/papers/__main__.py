"""Rebuilds the papers' models and their figures. Run it from the project's root."""

from __future__ import annotations

import argparse
import itertools
import sys
from pathlib import Path

from edgevq.cli.main import run_command
from edgevq.files import write_atomically
from edgevq.model import json_format
from edgevq_export.papers import METHOD_NAMES, pixels, refit, report
from edgevq_export.papers.published import published_models

DATA = Path("data")
MODELS = Path("edge/edgevq/models")


def measure_activity(args: argparse.Namespace) -> int:
    pixels.write_activities(args.corpus, DATA)
    return 0


def write_models(args: argparse.Namespace) -> int:
    rows, progress = refit.load_rows(DATA), sys.stderr.isatty()
    refitted = (refit.refit(name, rows, progress=progress) for name in args.method or METHOD_NAMES)
    for model in itertools.chain(published_models(), refitted):
        write_atomically(MODELS / f"{model.name}.json", json_format.dumps(model))
        print(model.name, file=sys.stderr)
    return 0


def write_report(args: argparse.Namespace) -> int:
    report.update_page(DATA, Path("docs/papers.md"))
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m edgevq_export.papers", description=__doc__)
    steps = parser.add_subparsers(required=True, metavar="STEP")
    step = steps.add_parser("activity", help="measure the pixel activity of a corpus")
    step.add_argument("corpus", type=Path)
    step.set_defaults(run=measure_activity)
    step = steps.add_parser("fit", help="write the published models, and refit the others")
    step.add_argument("--method", action="append", choices=METHOD_NAMES, help="default: all")
    step.set_defaults(run=write_models)
    step = steps.add_parser("report", help="measure them, and update the tables of docs/papers.md")
    step.set_defaults(run=write_report)
    return run_command(parser, None)


if __name__ == "__main__":
    sys.exit(main())
