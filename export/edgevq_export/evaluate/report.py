"""Figures as a table for the terminal, and plots in a folder."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path

from edgevq.support.terminal import printable
from edgevq_export.evaluate.figures import NAMES, Figures
from edgevq_export.fitting.genetic import GeneticFit
from edgevq_export.fitting.lasso import LassoFit
from edgevq_export.fitting.samples import Fit, Floats

_HEADINGS = ("label", "rows", "scenes", "PLCC", "SROCC", "RMSE", "NRMSE", "MAE", "outliers")


def format_figures(figures: Mapping[str, Figures]) -> str:
    """A line a label, and beneath it the ends of each figure's 95% interval."""
    rows = [list(_HEADINGS)]
    for label, found in figures.items():
        values = [_number(getattr(found, name)) for name in NAMES]
        rows.append([printable(label), str(found.rows), str(found.scenes), *values])
        for end, title in enumerate(("  95% from", "  95% to") if found.intervals else ()):
            ends = [found.intervals.get(name, (math.nan, math.nan))[end] for name in NAMES]
            rows.append([title, "", "", *map(_number, ends)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )


def draw_plots(folder: Path, label: str, predicted: Floats, true: Floats, fit: Fit | None) -> None:
    """Predicted against true, and for a fit that has one, its LASSO path or Pareto front."""
    from edgevq_export.evaluate import plots  # Matplotlib is slow to load

    folder.mkdir(parents=True, exist_ok=True)
    stem = re.sub(r"[^\w-]", "_", label)
    plots.plot_predictions(predicted, true, label, folder / f"{stem}-predicted.png")
    inner = getattr(fit, "inner", fit)  # a paper's method may wrap a general one
    if isinstance(inner, LassoFit):
        plots.plot_lasso_path(inner.path, label, folder / f"{stem}-lasso-path.png")
    elif isinstance(inner, GeneticFit):
        plots.plot_pareto_front(inner, label, folder / f"{stem}-pareto-front.png")


def _number(value: float) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:.4f}" if 0 < abs(value) < 0.1 else f"{value:.3f}"
