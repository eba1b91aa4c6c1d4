"""The figures of merit, with bootstrap intervals over scenes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from edgevq.errors import Error
from edgevq_export.fitting.samples import Floats

NAMES = ("plcc", "srocc", "rmse", "nrmse", "mae", "outlier_ratio")
# Without each rating's confidence interval, an outlier misses by this share of the labels' range.
OUTLIER_SHARE = 0.1


@dataclass(frozen=True)
class Figures:
    """`nrmse` is RMSE over the labels' range. A correlation with a constant is NaN.

    `intervals` holds each figure's 95% interval, if there were scenes to resample.
    """

    rows: int
    scenes: int
    plcc: float
    srocc: float
    rmse: float
    nrmse: float
    mae: float
    outlier_ratio: float
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)

    def to_json(self, digits: int = 6) -> dict[str, object]:
        """As JSON values, with null for NaN."""

        def number(value: float) -> float | None:
            return float(f"{value:.{digits}g}") if math.isfinite(value) else None

        record: dict[str, object] = {"rows": self.rows, "scenes": self.scenes}
        record |= {name: number(getattr(self, name)) for name in NAMES}
        if self.intervals:
            record["intervals"] = {k: list(map(number, ends)) for k, ends in self.intervals.items()}
        return record


def measure(
    predicted: ArrayLike,
    true: ArrayLike,
    scenes: ArrayLike,
    *,
    tolerance: ArrayLike | None = None,
    resamples: int = 0,
    seed: int = 0,
) -> Figures:
    """Compare predictions with labels, over the rows that have a label.

    A row is an outlier when it misses by more than its `tolerance`. `resamples` asks for
    intervals: whole scenes are drawn, since encodes of one scene err together.
    """
    y = np.asarray(true, dtype=np.float64)
    labelled = ~np.isnan(y)
    if not labelled.any():
        raise Error("no row has a label to compare with")
    span = float(np.ptp(y[labelled]))
    allowed = np.broadcast_to(
        np.nan if tolerance is None else np.asarray(tolerance, float), y.shape
    )
    allowed = np.where(np.isnan(allowed), OUTLIER_SHARE * span, allowed)
    table = np.stack([np.asarray(predicted, dtype=np.float64), y, allowed])[:, labelled]
    distinct, scene_of_row = np.unique(np.asarray(scenes, str)[labelled], return_inverse=True)

    intervals = {}
    if resamples and len(distinct) > 1:
        random, count = np.random.RandomState(seed), len(distinct)
        draws = []
        for _ in range(resamples):
            copies = np.bincount(random.randint(count, size=count), minlength=count)
            draws.append(_figures(np.repeat(table, copies[scene_of_row], axis=1), span))
        for name, values in zip(NAMES, np.transpose(draws), strict=True):
            if np.isfinite(values).any():
                low, high = np.nanpercentile(values, [2.5, 97.5])
                intervals[name] = float(low), float(high)
    return Figures(table.shape[1], len(distinct), *_figures(table, span), intervals)


def _figures(table: Floats, span: float) -> tuple[float, float, float, float, float, float]:
    predicted, true, allowed = table
    miss = np.abs(predicted - true)
    rmse = math.sqrt(np.mean(miss**2))
    return (
        _correlation(predicted, true),
        _correlation(rankdata(predicted), rankdata(true)),
        rmse,
        rmse / span if span else math.nan,
        float(miss.mean()),
        float(np.mean(miss > allowed)),
    )


def _correlation(a: Floats, b: Floats) -> float:
    return float(np.corrcoef(a, b)[0, 1]) if np.ptp(a) and np.ptp(b) else math.nan
