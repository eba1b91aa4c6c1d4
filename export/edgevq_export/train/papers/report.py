"""Measures the shipped models, and writes the figures into the tables of docs/papers.md."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from edgevq_export.evaluate.figures import Figures, measure
from edgevq_export.evaluate.pages import fill_page, markdown_table
from edgevq_export.train.defaults.tables import Rows
from edgevq_export.train.papers import pixels, refit
from edgevq_export.train.papers.methods import METHODS
from edgevq_export.train.papers.published import published_models

_RESAMPLES = 500

# For each method: the target of its paper's main figure, that figure, and why ours differs.
_PAPERS = {
    "rossholm": ("psnr", "0.99", "One encoder, one picture size and one test source there"),
    "staelens": ("mos", "0.90", "It describes one loss; our clips have many, and coding damage"),
    "pandremmenou": ("mos", "0.92", "Tested there on five clips of one scene; no feature is QP"),
    "pandremmenou-ols": ("mos", "0.92", "As above, with 46 overlapping features left free"),
    "chin-linear": ("mos", "0.96", "Eleven CIF scenes there; across ours, MSE tells less of VMAF"),
    "chin-exponential": ("mos", "0.95", "As above"),
    "chin-sigmoid1": ("mos", "0.96", "As above"),
    "chin-sigmoid2": ("mos", "0.95", "As above"),
    "chin-plr": ("mos", "0.96", "One GOP and slice layout there, and little coding damage"),
    "chin-frame-type": ("mos", "0.94", "As above"),
    "chin-movement": ("mos", "0.96", "As above, and it read the lost blocks' true vectors"),
    "chin-dependencies": ("mos", "0.95", "As above"),
    "chin-statistical": ("mos", "0.95", "Counts of slices compare only within one slice layout"),
}
# Outputs that repeat `mos` on another scale.
_RESCALED = ("mos_0_1", "mos_0_5")


def update_page(data: Path, page: Path) -> None:
    fitted_on, sealed = refit.load_rows(data), refit.load_rows(data, sealed=True)
    tables = {
        "methods": _methods(fitted_on, sealed),
        "targets": _targets(sealed),
        "published": _published(sealed),
        "estimates": _estimates(data, sealed),
    }
    fill_page(page, {name: markdown_table(next(rows), rows) for name, rows in tables.items()})


def shipped_figures(name: str, rows: Rows, output: str, label: str, resamples: int = 0) -> Figures:
    predicted = refit.shipped_predictions(name, rows)[output]
    return measure(predicted, rows[label], rows["scene"], resamples=resamples)


def _number(value: float) -> str:
    return "none" if np.isnan(value) else f"{value:.2f}"


def _error(value: float) -> str:
    return f"{value:.3f}" if value < 0.2 else f"{value:.1f}" if value > 3 else f"{value:.2f}"


def _methods(fitted_on: Rows, sealed: Rows) -> Iterator[Sequence[str]]:
    yield "Model", "Target", "Paper", "Ours, test set", "Ours, folds", "Why they differ"
    for name, (target, figure, reason) in _PAPERS.items():
        ours = shipped_figures(name, refit.rows_for(name, sealed), target, target, _RESAMPLES)
        rows = refit.rows_for(name, fitted_on)
        folds = measure(refit.held_out_predictions(name, rows, target), rows[target], rows["scene"])
        low, high = ours.intervals["plcc"]
        plcc = f"{ours.plcc:.2f} ({low:.2f} to {high:.2f})"
        yield f"`{name}`", target, figure, plcc, _number(folds.plcc), reason


def _targets(sealed: Rows) -> Iterator[Sequence[str]]:
    yield "Model", "Clips", "PLCC/RMSE"
    for name in METHODS:
        rows = refit.rows_for(name, sealed)
        found = {t: shipped_figures(name, rows, t, t) for t in refit.targets_of(name)}
        cells = (f"{t} {_number(f.plcc)}/{_error(f.rmse)}" for t, f in found.items())
        yield f"`{name}`", str(len(rows)), ", ".join(cells)


def _published(sealed: Rows) -> Iterator[Sequence[str]]:
    yield "Model", "Output", "Against", "PLCC", "SROCC", "RMSE", "At a limit"
    for model in published_models():
        rows = refit.rows_for(model.name.removesuffix("-published"), sealed)
        predictions = refit.shipped_predictions(model.name, rows)
        for output in (output for output in model.outputs if output.name not in _RESCALED):
            label = output.name.removesuffix("_as_printed")
            ranks_only = label not in refit.SCALES
            label = "vmaf" if ranks_only else label
            predicted = predictions[output.name]
            found = measure(predicted, rows[label], rows["scene"])
            plcc, rmse = ("", "") if ranks_only else (_number(found.plcc), _error(found.rmse))
            held = np.mean((predicted <= output.low) | (predicted >= output.high))
            cells = plcc, _number(found.srocc), rmse, f"{held:.0%}"
            yield f"`{model.name}`", output.name, label, *cells


def _estimates(data: Path, sealed: Rows) -> Iterator[Sequence[str]]:
    yield "Estimate", "Against", "Clips", "PLCC", "SROCC"
    clean = sealed.clean
    mse = clean["laplace_mse"], clean["true_mse"]
    decibels = [np.log(np.maximum(values, 255**2 / 1e6)) for values in mse]
    pairs = {
        ("`dct_activity`", "Sobel activity"): pixels.activity_pairs(data, clean),
        ("`laplace_mse`", "luma MSE"): mse,
        ("`laplace_mse`", "luma MSE, both in decibels"): (decibels[0], decibels[1]),
    }
    for names, (estimate, true) in pairs.items():
        found = measure(estimate, true, np.zeros(len(true)))
        yield *names, str(found.rows), _number(found.plcc), _number(found.srocc)
