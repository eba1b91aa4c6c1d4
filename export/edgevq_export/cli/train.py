"""`edgevq-export train`: fits a model to labelled rows."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgevq.errors import Error
from edgevq.support.files import write_atomically
from edgevq.support.terminal import printable
from edgevq_export.cli import data_options, train_network

if TYPE_CHECKING:
    from edgevq_export.fitting.samples import Floats
    from edgevq_export.train.dataset import Dataset
    from edgevq_export.train.trainer import Trained


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "train",
        help="fit a model to labelled video",
        description="Fits a model, and prints its formula and its accuracy on scenes left out.",
    )
    parser.add_argument(
        "--method",
        choices=(*data_options.METHODS, train_network.METHOD),
        default="lasso",
        metavar="METHOD",
        help=f"{', '.join(data_options.METHODS)}, network (default lasso)",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL.json")
    parser.add_argument("--name", help="the model's name (default: the output's)")
    data_options.add_data_options(parser)
    data_options.add_fitting_options(parser)
    train_network.add_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq.core.feature_table import FEATURES
    from edgevq.model import formula, json_format
    from edgevq_export.evaluate import report
    from edgevq_export.evaluate.figures import measure
    from edgevq_export.fitting.genetic import GeneticFit
    from edgevq_export.fitting.score_map import MapFit
    from edgevq_export.train.dataset import USUAL_LABELS
    from edgevq_export.train.methods import find_method
    from edgevq_export.train.trainer import build_trained_model

    # Checked first, so that minutes of fitting are not lost to a slip.
    if not args.output.parent.is_dir() or args.output.is_dir():
        raise Error(f"cannot write {args.output}: name a file in a folder that exists")
    if args.data and args.output.resolve() == args.data.resolve():
        raise Error(f"the model would replace its own data, {args.data}")
    train_network.check_options(args)
    if args.method == train_network.METHOD:
        return train_network.run(args)
    dataset, labels = data_options.open_dataset(args, USUAL_LABELS)
    columns, trained = fit_labels(args, dataset, labels)
    name = args.name or args.output.stem
    method = find_method(args.method, dataset.probe)
    model = build_trained_model(name, dataset, columns, method, trained)
    write_atomically(args.output, json_format.dumps(model))

    sections = [item.fit.describe() for item in trained if isinstance(item.fit, GeneticFit)]
    figures = {
        t.label: measure(t.predicted, t.true, dataset.scenes, tolerance=dataset.tolerance(t.label))
        for t in trained
    }
    lines = [item.fit.describe(item.label) for item in trained if isinstance(item.fit, MapFit)]
    sections += ["\n".join(lines) or formula.format_model(model)]
    sections += [f"On {dataset.left_out} left out of the fit:\n{report.format_figures(figures)}"]
    print("\n".join(map(printable, "\n\n".join(sections).splitlines())))
    foreign = [name for name in model.input_names if name not in FEATURES]
    if foreign:
        data_options.note(
            f"edgevq does not compute {', '.join(foreign)}, so this model is for `edgevq predict`"
        )
    for item in trained if args.plots else ():
        report.draw_plots(args.plots, item.label, item.predicted, item.true, item.fit)
    return 0


def fit_labels(
    args: argparse.Namespace, dataset: Dataset, labels: list[str]
) -> tuple[dict[str, Floats], list[Trained]]:
    """The features that were offered to the method, and its result for each label."""
    from edgevq_export.train import cautions
    from edgevq_export.train.methods import find_method
    from edgevq_export.train.trainer import choose_features, train_label

    if not dataset.scene_column:
        data_options.note(
            "no scene column, so rows are left out at random: the figures are too good "
            "if several rows show one source"
        )
    method, options = find_method(args.method, dataset.probe), data_options.fitting_options(args)
    columns = choose_features(dataset, method, labels, args.features or ())
    trained = [train_label(dataset, columns, y, method, options, args.folds) for y in labels]
    read = [name for item in trained for name in item.features]
    data_options.warn(cautions.of_cells(dataset, columns, read))
    for item in trained:
        data_options.warn(cautions.of_fit(dataset, item, options, args.folds))
    return columns, trained
