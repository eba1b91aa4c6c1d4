"""`edgevq-export models`: the steps that rebuild the shipped models. `make models` runs them."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgevq.errors import Error
from edgevq.settings import PROBES
from edgevq.support.files import write_atomically
from edgevq_export.cli.data_options import not_negative, whole
from edgevq_export.train.papers import METHOD_NAMES

if TYPE_CHECKING:
    from edgevq.model import Model
    from edgevq_export.corpus.store import Clip

DATA = Path("data")
FOLDS = Path("build/folds")
MODELS = Path("edge/edgevq/model/shipped")
DRAWINGS, PICTURES, SCREENS = 60, 280, 60


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "models",
        help="rebuild the shipped models, in a checkout of the project",
        description="Each step rewrites files of the project. Run it from the project's root.",
    )
    steps = parser.add_subparsers(title="steps", metavar="STEP", required=True)

    def add(step: Callable[[argparse.Namespace], None], *, corpora: bool = False) -> Any:
        own = steps.add_parser(step.__name__.replace("_", "-"), help=step.__doc__)
        own.set_defaults(run=run, step=step)
        if corpora:
            own.add_argument("corpora", type=Path, nargs="+", metavar="CORPUS")
        return own

    drawing = add(drawn_scenes)
    drawing.add_argument("folder", type=Path)
    drawing.add_argument(
        "--pictures",
        type=Path,
        metavar="FOLDER",
        help="such as /usr/share: also animate the pictures there, and record screens",
    )
    fitting, reading = add(networks, corpora=True), add(tables, corpora=True)
    fitting.add_argument("--from-scratch", action="store_true", help="not from the shipped weights")
    fitting.add_argument("--effort", type=not_negative, default=1.0, help="scales the steps")
    reading.add_argument("--jobs", type=whole(1), default=-1, help="default: one for each core")
    for step in (fitting, reading, add(defaults)):
        step.add_argument("--probe", action="append", choices=PROBES, help="default: all")
    add(embed)
    add(accuracy_page)
    add(loss_report, corpora=True)
    add(papers_table, corpora=True)
    add(papers).add_argument("--method", action="append", choices=METHOD_NAMES, help="default: all")
    add(papers_page)
    add(export).add_argument("folder", type=Path)


def run(args: argparse.Namespace) -> int:
    if not MODELS.is_dir():
        raise Error(f"there is no {MODELS} here: run this from the root of the project's sources")
    args.step(args)
    return 0


def drawn_scenes(args: argparse.Namespace) -> None:
    """make source videos: drawings, animated pictures and recorded screens"""
    from edgevq_export.corpus.made import drawn, pictures, screens

    if args.pictures:
        screens.write_screens(args.folder, SCREENS, args.pictures)
        pictures.write_pictures(args.folder, PICTURES, args.pictures)
    drawn.write_drawings(args.folder, DRAWINGS)


def networks(args: argparse.Namespace) -> None:
    """fit the default networks to the training scenes"""
    from edgevq_export.train.defaults.networks import refit_networks

    clips, shown = _clips(args), sys.stderr.isatty()
    for probe in args.probe or PROBES:
        refit_networks(
            clips, probe, FOLDS, from_scratch=args.from_scratch, effort=args.effort, progress=shown
        )


def tables(args: argparse.Namespace) -> None:
    """read the corpora with the built-in networks, into data/"""
    from edgevq_export.train.defaults.extract import write_tables
    from edgevq_export.train.defaults.networks import unseen_models

    clips = _clips(args)
    for probe in args.probe or PROBES:
        count = write_tables(clips, unseen_models(FOLDS, probe), DATA, probe, args.jobs)
        print(f"{probe}: {count} clips")


def defaults(args: argparse.Namespace) -> None:
    """fit the default models' graphs to the tables in data/"""
    from edgevq_export.train.defaults.fit import refit

    for probe in args.probe or PROBES:
        _ship(refit(DATA, probe))


def embed(_: argparse.Namespace) -> None:
    """write the default models and networks into the C core's source"""
    from edgevq_export.exporters.default_tables import source_text

    write_atomically(Path("csrc/model/default_tables.c"), source_text())


def accuracy_page(_: argparse.Namespace) -> None:
    """measure the default models on the test scenes, into docs/accuracy.md"""
    from edgevq_export.train.defaults.report import update_page

    update_page(DATA, Path("docs/accuracy.md"))


def loss_report(args: argparse.Namespace) -> None:
    """print how well loss is found and mapped"""
    from edgevq_export.train.defaults.loss_report import print_report

    print_report(_clips(args))


def papers_table(args: argparse.Namespace) -> None:
    """read a corpus into the table that the papers' models are fitted to"""
    from edgevq_export.train.papers import pixels, refit

    refit.write_table(_clips(args), DATA)
    pixels.write_activities(_clips(args), DATA)


def papers(args: argparse.Namespace) -> None:
    """write the papers' published models, and refit the others"""
    from edgevq_export.train.papers import refit
    from edgevq_export.train.papers.published import published_models

    for model in published_models():
        _ship(model)
    rows = refit.load_rows(DATA)
    for name in args.method or METHOD_NAMES:
        _ship(refit.refit(name, rows, progress=sys.stderr.isatty()))


def papers_page(_: argparse.Namespace) -> None:
    """measure the papers' models, into docs/papers.md"""
    from edgevq_export.train.papers.report import update_page

    update_page(DATA, Path("docs/papers.md"))


def export(args: argparse.Namespace) -> None:
    """write every shipped model in every format, with sizes and times"""
    from edgevq_export.exporters.export_all import export_all

    export_all(args.folder)


def _clips(args: argparse.Namespace) -> list[Clip]:
    from edgevq_export.corpus.store import load_corpus

    return [clip for folder in args.corpora for clip in load_corpus(folder, include_sealed=True)]


def _ship(model: Model) -> None:
    from edgevq.model import json_format

    write_atomically(MODELS / f"{model.name}.json", json_format.dumps(model, shipped=True))
    print(model.name, file=sys.stderr)
