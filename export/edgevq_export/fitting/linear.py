"""Least squares: on every feature, after screening by correlation, or by stepwise selection."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from edgevq.model import expression as ex
from edgevq_export.fitting.samples import Columns, FitError, Floats, Inputs, Samples, stack

# Directions weaker than this get huge weights that cancel, which float32 cannot hold.
_WEAKEST_DIRECTION = 1e-3
# A column is redundant when the others leave less than this share of its variance.
_REDUNDANT = 1e-4


@dataclass(frozen=True)
class LinearFit:
    """`intercept` plus a weight for each feature that is used, in the features' own units."""

    weights: dict[str, float]
    intercept: float

    def predict(self, columns: Columns) -> Floats:
        return stack(columns, list(self.weights)) @ list(self.weights.values()) + self.intercept

    def lower(self, inputs: Inputs) -> ex.Expression:
        terms = [inputs[name] for name in self.weights]
        return ex.weighted_sum(terms, self.weights.values(), self.intercept)


def standardise(x: Floats) -> tuple[Floats, Floats, Floats]:
    """Columns with mean 0 and deviation 1, and the means and deviations that undo it."""
    mean = x.mean(axis=0)
    deviation = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1.0)
    return (x - mean) / deviation, mean, deviation


def in_raw_units(samples: Samples, standard_weights: Floats) -> LinearFit:
    """The fit that has these weights on the standardised features."""
    _, mean, deviation = standardise(samples.x)
    raw = standard_weights / deviation
    weights = {name: float(w) for name, w in zip(samples.names, raw, strict=True) if w}
    return LinearFit(weights, float(samples.y.mean() - raw @ mean))


def fit_ols(samples: Samples) -> LinearFit:
    """Ordinary least squares. Features that are collinear share their weight."""
    samples = samples.varying()
    z = standardise(samples.x)[0]
    weights = np.linalg.lstsq(z, samples.y - samples.y.mean(), rcond=_WEAKEST_DIRECTION)[0]
    return in_raw_units(samples, weights)


def screen(
    samples: Samples, weak: float = 0.2, overlap: float = 0.5, max_terms: int | None = None
) -> list[str]:
    """Rossholm's screening: the features worth keeping, the best correlated first.

    One goes if it is a linear combination of stronger ones, or if its R² with the label is under
    `weak` while it correlates by `overlap` or more with a stronger one. The paper judges both by
    eye, so the thresholds are ours.
    """
    samples = samples.varying()
    z = standardise(samples.x)[0]
    strength = (z.T @ standardise(samples.y)[0] / len(z)) ** 2
    kept: list[int] = []
    for candidate in np.argsort(-strength.round(12), kind="stable"):
        column = z[:, candidate]
        is_redundant = np.mean(_residual(z[:, kept], column) ** 2) < _REDUNDANT
        overlaps = np.any(np.abs(column @ z[:, kept]) / len(z) >= overlap)
        if not is_redundant and not (strength[candidate] < weak and overlaps):
            kept.append(int(candidate))
    return [samples.names[position] for position in kept[:max_terms]]


def fit_screened(samples: Samples, max_terms: int | None = None) -> LinearFit:
    """Least squares on the features that pass `screen`."""
    return fit_ols(samples.keep(screen(samples, max_terms=max_terms)))


def select_stepwise(
    samples: Samples, f_enter: float = 4.0, f_remove: float = 3.9, max_terms: int | None = None
) -> list[str]:
    """Add the feature with the largest partial F while that passes `f_enter`, and after each
    addition remove those whose F has fallen below `f_remove` (Chin, equations 26 and 27)."""
    if not 0 <= f_remove <= f_enter:
        raise FitError("F-to-remove must lie between 0 and F-to-enter, or selection never ends")
    samples = samples.varying()
    z, y = standardise(samples.x)[0], standardise(samples.y)[0]
    most = min(max_terms or len(samples.names), len(samples.names), len(y) - 2)
    chosen: list[int] = []
    visited: set[frozenset[int]] = set()
    while len(chosen) < most and frozenset(chosen) not in visited:
        visited.add(frozenset(chosen))
        entering = _partial_f(z[:, chosen], z, y)
        if entering.max() <= f_enter:
            break
        chosen.append(int(entering.round(9).argmax()))
        while len(chosen) > 1:
            staying = [
                _partial_f(z[:, [other for other in chosen if other != one]], z[:, [one]], y)[0]
                for one in chosen
            ]
            if min(staying) >= f_remove:
                break
            del chosen[int(np.argmin(staying))]
    return [samples.names[position] for position in chosen]


def fit_stepwise(
    samples: Samples, f_enter: float = 4.0, f_remove: float = 3.9, max_terms: int | None = None
) -> LinearFit:
    """Least squares on the features of `select_stepwise`, or the mean if none enters."""
    names = select_stepwise(samples, f_enter, f_remove, max_terms)
    return fit_ols(samples.keep(names)) if names else LinearFit({}, float(samples.y.mean()))


def _residual(basis: Floats, values: Floats) -> Floats:
    q = np.linalg.qr(basis)[0]
    return np.asarray(values - q @ (q.T @ values))


def _partial_f(basis: Floats, candidates: Floats, y: Floats) -> Floats:
    """The F statistic of adding each candidate alone to `basis`. All columns are standardised."""
    rows = len(y)
    unexplained, fresh = _residual(basis, y), _residual(basis, candidates)
    energy = np.sum(fresh**2, axis=0)
    gain = (unexplained @ fresh) ** 2 / np.where(energy > _REDUNDANT * rows, energy, np.inf)
    # The floor keeps rounding noise from looking significant once the fit is exact.
    left = np.maximum(unexplained @ unexplained - gain, 1e-12 * rows)
    return np.asarray(gain * (rows - basis.shape[1] - 2) / left)
