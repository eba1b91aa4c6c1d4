"""The options that `train` and `evaluate` share: which rows, and how to fit them."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from edgevq.errors import Error
from edgevq.settings import PROBES, Settings
from edgevq.support.terminal import printable
from edgevq_export.train.papers import METHOD_NAMES as PAPER_METHODS

if TYPE_CHECKING:
    from edgevq.model import Model
    from edgevq_export.train.dataset import Dataset
    from edgevq_export.train.methods import Options

METHODS = (
    "map",
    "lasso",
    "ols",
    "linear",
    "stepwise",
    "sigmoid",
    "exponential",
    "gp",
    *PAPER_METHODS,
)


def add_data_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="?",
        type=Path,
        metavar="DATA",
        help="a CSV table of labels with features or video files, or a corpus folder "
        "(default: the project's feature table)",
    )
    add = parser.add_argument_group("data").add_argument
    add(
        "--label",
        action="extend",
        type=_names,
        metavar="COLUMNS",
        help="what to predict, with commas between (default: vmaf, psnr, ssim and mos, if there)",
    )
    add(
        "--probe",
        choices=PROBES,
        help="whose features (default: the model's or the table's, or parser)",
    )
    add("--scene-column", metavar="COLUMN", help="names each row's source (default: scene)")
    add(
        "--where",
        action="append",
        type=_condition,
        default=[],
        metavar="COLUMN=VALUE",
        help="keep only such rows; damage= keeps a corpus's clean encodes",
    )
    add("--plots", type=Path, metavar="FOLDER", help="draw plots into this folder")
    add("--jobs", type=whole(1), default=-1, help="processes (default: one for each core)")
    add("--seed", type=whole(0), default=0, help="decides every random choice (default 0)")


def add_fitting_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("fitting").add_argument
    add(
        "--features", action="extend", type=_names, metavar="COLUMNS", help="default: all there are"
    )
    add("--folds", type=whole(2), default=5, help="of scenes, each left out in turn (default 5)")
    add("--max-terms", type=whole(1), help="the most features to select")
    add("--f-enter", type=not_negative, default=4.0, help="stepwise: F-to-enter (default 4)")
    add("--f-remove", type=not_negative, help="stepwise: F-to-remove (default: just under that)")
    add("--replicates", type=whole(1, 100), default=5, help="gp: separate runs (default 5)")
    add("--generations", type=whole(1), default=310, help="gp: in a run (default 310)")
    add("--population", type=whole(1, 10_000), default=1000, help="gp: formulas (default 1000)")


def fitting_options(args: argparse.Namespace) -> Options:
    from edgevq_export.fitting import genetic
    from edgevq_export.train.methods import Options

    return Options(
        seed=args.seed,
        max_terms=args.max_terms,
        f_enter=args.f_enter,
        f_remove=0.975 * args.f_enter if args.f_remove is None else args.f_remove,
        genetic=genetic.Settings(args.replicates, args.generations, args.population),
        jobs=args.jobs,
        progress=sys.stderr.isatty(),
    )


def open_dataset(
    args: argparse.Namespace, usual: Sequence[str], model: Model | None = None
) -> tuple[Dataset, list[str]]:
    """The rows, and their labels: those that the user names, or else such of `usual` as exist.

    With a `model` they are rows to test it on, and without one, rows for `args.method` to fit.
    """
    from edgevq_export.train import cautions
    from edgevq_export.train.dataset import Selection, committed_table, load_dataset
    from edgevq_export.train.methods import find_method

    if model:
        probe, wanted = Settings(probe=args.probe).chosen_probe(model.card.probe), model.input_names
    else:
        method = find_method(args.method, args.probe or "parser")
        own = [name for name in method.features if name not in method.optional]
        probe, wanted = args.probe, args.features or own
    selection = Selection(
        probe=probe,
        scene_column=args.scene_column,
        where=args.where,
        test_set=bool(model and args.test_set),
        jobs=args.jobs,
        progress=sys.stderr.isatty(),
        features=wanted,
        model=model,
    )
    named = [name.lower() if name.lower() in usual else name for name in args.label or ()]
    dataset = load_dataset(
        args.data or committed_table(probe or "parser"), selection, named or usual
    )
    labels = list(dict.fromkeys(named or filter(dataset.has_label, usual)))
    labels = labels or [name for name in usual if dataset.is_proxy(name)]
    if not labels:
        raise Error(
            f"{dataset.table.name} has no labels under {' or '.join(usual)}; name some by --label"
        )
    if any(map(dataset.is_proxy, labels)):
        note("these rows have no ratings, so mos is a proxy computed from true metrics")
    warn(cautions.of_labels(dataset, labels))
    return dataset, labels


def note(message: str) -> None:
    print(f"note: {printable(message)}", file=sys.stderr)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"warning: {printable(message)}", file=sys.stderr)


def whole(least: int, most: int = 2**31 - 1) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"{text} is not from {least} to {most}")
        return int(text)

    return whole_number


def not_negative(text: str) -> float:
    if not 0 <= float(text) < float("inf"):
        raise argparse.ArgumentTypeError(f"{text} is not a number of 0 or more")
    return float(text)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not column or not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not COLUMN=VALUE")
    return column, value
