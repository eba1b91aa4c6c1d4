"""`edgevq-export evaluate`: how well a model or a method predicts labelled rows."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from edgevq.errors import Error, UsageError
from edgevq.model.earlier import earlier_graph_warning, model_for_columns
from edgevq.model.runtimes import RUNTIMES, open_runtime
from edgevq.support.terminal import printable
from edgevq_export.cli import data_options
from edgevq_export.cli.train import fit_labels

if TYPE_CHECKING:
    from edgevq_export.fitting.samples import Fit, Floats
    from edgevq_export.train.dataset import Dataset

EXIT_REGRESSION = 3


class _Outcome(NamedTuple):
    predicted: Floats
    true: Floats
    fit: Fit | None = None


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "evaluate",
        help="measure a model's or a method's accuracy",
        description="Compares predictions with labels. The exit status is "
        f"{EXIT_REGRESSION} when they are worse than a saved baseline.",
    )
    subject = parser.add_mutually_exclusive_group().add_argument
    subject("--model", metavar="NAME|FILE", help="a finished model (default: the probe's)")
    subject(
        "--method",
        choices=data_options.METHODS,
        metavar="METHOD",
        help="a method of `train`, fitted anew for each fold of scenes left out",
    )
    add = parser.add_argument
    add("--runtime", choices=RUNTIMES, help="runs the model (default native)")
    add(
        "--test-set",
        "--sealed",
        action="store_true",
        help="use only the rows with 1 in the column `sealed`, which are never fitted",
    )
    add("--json", action="store_true", help="print the figures as JSON")
    add("--resamples", type=data_options.whole(0), default=1000, help="bootstrap (default 1000)")
    add("--save-baseline", type=Path, metavar="FILE", help="save the errors")
    add("--baseline", type=Path, metavar="FILE", help="compare with saved errors")
    add(
        "--tolerance",
        type=data_options.not_negative,
        default=0.05,
        metavar="SHARE",
        help="by how much RMSE may rise over the baseline (default 0.05)",
    )
    data_options.add_data_options(parser)
    data_options.add_fitting_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq_export.evaluate import report
    from edgevq_export.evaluate.baseline import Baseline
    from edgevq_export.evaluate.figures import measure

    baseline = Baseline.load(args.baseline) if args.baseline else None
    dataset, outcomes = _cross_validate(args) if args.method else _run_model(args)
    figures = {
        label: measure(
            outcome.predicted,
            outcome.true,
            dataset.scenes,
            tolerance=dataset.tolerance(label),
            resamples=args.resamples,
            seed=args.seed,
        )
        for label, outcome in outcomes.items()
    }
    if args.json:
        print(json.dumps({label: found.to_json() for label, found in figures.items()}))
    else:
        print(report.format_figures(figures))
    for label, outcome in outcomes.items() if args.plots else ():
        report.draw_plots(args.plots, label, *outcome)

    regressions = baseline.regressions(dataset.names, figures, args.tolerance) if baseline else []
    for line in regressions:
        print(f"worse than the baseline: {printable(line)}", file=sys.stderr)
    if regressions:
        return EXIT_REGRESSION  # and a worse result never becomes the next baseline
    if args.save_baseline:
        Baseline.of(dataset.names, figures).save(args.save_baseline)
    return 0


def _cross_validate(args: argparse.Namespace) -> tuple[Dataset, dict[str, _Outcome]]:
    from edgevq_export.train.dataset import USUAL_LABELS

    if args.test_set:
        raise UsageError("nothing is fitted on the test set; use --test-set with --model")
    dataset, labels = data_options.open_dataset(args, USUAL_LABELS)
    trained = fit_labels(args, dataset, labels)[1]
    return dataset, {item.label: _Outcome(item.predicted, item.true, item.fit) for item in trained}


def _run_model(args: argparse.Namespace) -> tuple[Dataset, dict[str, _Outcome]]:
    import numpy as np

    from edgevq.tables.conventions import column_key
    from edgevq_export.fitting.samples import stack
    from edgevq_export.train import cautions

    runtime = open_runtime(args.model or f"default-{args.probe or 'parser'}", args.runtime)
    model = runtime.model
    dataset, labels = data_options.open_dataset(args, model.output_names, model)
    if not args.data and not args.test_set:
        data_options.note("shipped models were fitted on these rows; --test-set has unseen scenes")
    if (graph := model_for_columns(model, dataset.has_feature)) is not model:
        data_options.warn([earlier_graph_warning(model, graph, dataset.has_feature)])
        model, runtime = graph, open_runtime(graph, runtime.name)
        labels = [name for name in labels if args.label or name in graph.output_names] or labels
    columns = dataset.features(model.input_names)
    data_options.warn(cautions.of_cells(dataset, columns, model.input_names))
    data_options.warn(cautions.of_test(dataset, model))
    rows = stack(columns, model.input_names, len(dataset.names))
    results = np.array(runtime.predict(rows.tolist()))
    positions = {column_key(name): index for index, name in enumerate(model.output_names)}
    outcomes = {}
    for label in labels:
        if column_key(label) not in positions:
            raise Error(f"{model.name} predicts {', '.join(model.output_names)}, not {label}")
        outcomes[label] = _Outcome(results[:, positions[column_key(label)]], dataset.label(label))
    return dataset, outcomes
