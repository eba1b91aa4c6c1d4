"""Predicted against true, the LASSO path and the Pareto front, as image files."""

from __future__ import annotations

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from edgevq.support.files import write_atomically
from edgevq_export.fitting.genetic import GeneticFit
from edgevq_export.fitting.lasso import LassoPath

_NAMED_CURVES = 8


def plot_predictions(predicted: ArrayLike, true: ArrayLike, label: str, path: Path) -> None:
    figure = Figure(figsize=(5, 5), layout="constrained")
    axes = figure.add_subplot()
    x, y = np.asarray(true, float), np.asarray(predicted, float)
    ends = [np.nanmin([x, y]), np.nanmax([x, y])]
    axes.plot(ends, ends, color="grey", linewidth=1)
    axes.scatter(x, y, s=10, alpha=0.5, linewidths=0)
    _name_axes(axes, f"true {label}", f"predicted {label}")
    _save(figure, path)


def plot_lasso_path(lasso: LassoPath, label: str, path: Path) -> None:
    figure = Figure(figsize=(7.5, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    order = np.argsort(-np.abs(lasso.weights[:, lasso.chosen]), kind="stable")
    count = min(_NAMED_CURVES, int(np.count_nonzero(lasso.weights[:, lasso.chosen])))
    for feature in order[count:]:
        above.plot(lasso.penalties, lasso.weights[feature], color="lightgrey", linewidth=0.8)
    named = order[:count]
    lines = [above.plot(lasso.penalties, lasso.weights[feature])[0] for feature in named]
    names = [_plain(lasso.names[feature]) for feature in named]
    above.legend(lines, names, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    below.plot(lasso.penalties, lasso.errors)
    for axes in (above, below):
        axes.axvline(lasso.penalties[lasso.chosen], color="black", linestyle=":")
    below.set_xscale("log")
    below.invert_xaxis()
    _name_axes(above, "", "standardised weight")
    _name_axes(below, "penalty (dotted: the choice)", f"{label} RMSE, scenes left out")
    _save(figure, path)


def plot_pareto_front(fit: GeneticFit, label: str, path: Path) -> None:
    figure = Figure(figsize=(6.5, 4.5), layout="constrained")
    axes = figure.add_subplot()
    complexity = [member.complexity for member in fit.front]
    training = [member.training_error for member in fit.front]
    axes.plot(complexity, training, ".-", drawstyle="steps-post", label="training")
    axes.plot(complexity, [m.validation_error for m in fit.front], ".", label="validation")
    choice = fit.chosen.complexity, fit.chosen.validation_error
    axes.plot(*choice, "o", markersize=11, fillstyle="none", color="black", label="the choice")
    axes.legend()
    _name_axes(axes, "complexity", f"unexplained share of {label}")
    _save(figure, path)


def _plain(text: str) -> str:
    """Matplotlib would read what stands between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def _name_axes(axes: Axes, horizontal: str, vertical: str) -> None:
    axes.set_xlabel(_plain(horizontal))
    axes.set_ylabel(_plain(vertical))
    axes.grid(alpha=0.25)


def _save(figure: Figure, path: Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:], dpi=110)
    write_atomically(path, image.getvalue())
