"""Rebuilds what the default models rest on. Run it from the project's root."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from edgevq.cli.main import run_command
from edgevq.files import write_atomically
from edgevq.model import json_format
from edgevq.settings import PROBES
from edgevq_export.defaults.refit import refit

DATA = Path("data")
MODELS = Path("edge/edgevq/models")


def write_tables(args: argparse.Namespace) -> int:
    from edgevq_export.defaults import extract

    for probe in args.probe or PROBES:
        print(f"{probe}: {extract.write_tables(args.corpus, args.data, probe, args.jobs)} clips")
    return 0


def write_models(args: argparse.Namespace) -> int:
    for probe in args.probe or PROBES:
        model = refit(args.data, probe)
        write_atomically(MODELS / f"{model.name}.json", json_format.dumps(model))
    return 0


def write_report(args: argparse.Namespace) -> int:
    from edgevq_export.defaults import report

    report.update_page(args.data, Path("docs/accuracy.md"))
    return 0


parser = argparse.ArgumentParser(prog="python -m edgevq_export.defaults", description=__doc__)
parser.add_argument("--data", type=Path, default=DATA, help="the folder of the feature tables")
parser.add_argument("--probe", action="append", choices=PROBES, help="default: all")
steps = parser.add_subparsers(required=True, metavar="STEP")
step = steps.add_parser("tables", help="read a corpus into the feature tables")
step.add_argument("corpus", type=Path)
step.add_argument("--jobs", type=int, default=-1, help="default: one for each core")
step.set_defaults(run=write_tables)
steps.add_parser("fit", help="refit the models from the tables").set_defaults(run=write_models)
steps.add_parser("report", help="measure them on the sealed scenes").set_defaults(run=write_report)
sys.exit(run_command(parser, None))
