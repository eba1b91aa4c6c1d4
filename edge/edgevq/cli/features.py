"""`edgevq features`: a table of features, which `edgevq predict` and training read."""

import argparse
import dataclasses
import sys

from edgevq.cli.batch import Batch, Outcome, add_batch_arguments, tell
from edgevq.cli.items import items_of
from edgevq.cli.options import (
    ALL_PROGRAMS,
    Subparsers,
    add_capture_options,
    add_model_options,
    add_probe_options,
    settings_from,
)
from edgevq.core.feature_table import FEATURES
from edgevq.core.scorer import Scorer


def add_parser(subparsers: Subparsers) -> None:
    summary = "print each input's features as CSV: all of the probe's, or those of --model"
    parser = subparsers.add_parser("features", help=summary, description=summary)
    add_batch_arguments(parser)
    add_probe_options(parser)
    add_model_options(parser)
    add_capture_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq.tables import TableWriter

    settings = settings_from(args)
    if args.model:
        names = Scorer(settings).model.input_names
    else:
        settings = dataclasses.replace(settings, all_features=True, scores=False)
        names = [
            name for name, entry in FEATURES.items() if settings.chosen_probe() in entry.probes
        ]
    batch = Batch(items_of(args.inputs, settings, args.program == ALL_PROGRAMS), args.jobs)
    writer = TableWriter(
        sys.stdout, ["input", *names, *([] if args.model else ["codec"])], versioned=True
    )

    def report(outcome: Outcome) -> None:
        if outcome.result:
            texts = {"input": outcome.name, "codec": outcome.result.codec}
            writer.write({**outcome.result.features, **texts})
            for warning in outcome.result.warnings:
                tell(outcome.name, f"warning: {warning}")
        else:
            tell(outcome.name, outcome.error)

    return 0 if batch.run(report) else 1
