"""The LASSO on standardised features, with its penalty chosen in folds of whole scenes."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lasso_path

from edgevq_export.fitting.linear import LinearFit, in_raw_units, standardise
from edgevq_export.fitting.samples import Floats, Samples, scene_folds

_PENALTIES = 40
_LEAST_PENALTY = 1e-3  # of the penalty that leaves no feature


@dataclass(frozen=True)
class LassoPath:
    """For each penalty, from the largest down: standardised weights and the inner folds' RMSE."""

    names: tuple[str, ...]
    penalties: Floats
    weights: Floats  # [features, penalties]
    errors: Floats
    chosen: int


@dataclass(frozen=True)
class LassoFit(LinearFit):
    path: LassoPath

    @property
    def penalty(self) -> float:
        return float(self.path.penalties[self.path.chosen])


def fit_lasso(
    samples: Samples, folds: int = 5, max_terms: int | None = None, seed: int = 0
) -> LassoFit:
    """Minimise half the mean squared error plus λ times the standardised weights' magnitudes.

    λ is the one with the least error on held-out scenes among those that leave at most
    `max_terms` features.
    """
    samples = samples.varying()
    z = standardise(samples.x)[0]
    largest = max(np.abs(z.T @ (samples.y - samples.y.mean())).max() / len(z), 1e-12)
    penalties = largest * np.geomspace(1, _LEAST_PENALTY, _PENALTIES)

    squared = np.zeros(_PENALTIES)
    for held_out in scene_folds(samples.scenes, folds, seed):
        train, test = samples.take(~held_out), samples.take(held_out)
        z_train, mean, deviation = standardise(train.x)
        # Clamped, as the model's inputs will be.
        z_test = (np.clip(test.x, train.x.min(axis=0), train.x.max(axis=0)) - mean) / deviation
        predicted = z_test @ _path(z_train, train.y, penalties) + train.y.mean()
        squared += np.sum((predicted - test.y[:, None]) ** 2, axis=0)
    errors = np.sqrt(squared / len(z))

    weights = _path(z, samples.y, penalties)
    allowed = np.count_nonzero(weights, axis=0) <= (max_terms or len(samples.names))
    chosen = int(np.argmin(np.where(allowed, errors, np.inf)))
    line = in_raw_units(samples, weights[:, chosen])
    path = LassoPath(samples.names, penalties, weights, errors, chosen)
    return LassoFit(line.weights, line.intercept, path)


def _path(z: Floats, y: Floats, penalties: Floats) -> Floats:
    with warnings.catch_warnings():
        # Collinear features converge slowly at the smallest penalties; the folds judge the result.
        warnings.simplefilter("ignore", ConvergenceWarning)
        weights = lasso_path(
            z, y - y.mean(), alphas=penalties, precompute=True, max_iter=3000, tol=1e-7
        )[1]
    return np.where(np.abs(weights) > 1e-9 * y.std(), weights, 0.0)
