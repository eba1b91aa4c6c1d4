"""Fits Chin's curves and loss models to any label."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgevq.model import expression as ex
from edgevq_export.fitting.curves import CurveFit, Formula, Parameter, fit_curve
from edgevq_export.fitting.linear import select_stepwise
from edgevq_export.fitting.samples import FitError, Inputs, Samples
from edgevq_export.train.papers import chin

# The curve that gives the loss models their loss-free score.
CODING_CURVE = "sigmoid2"

# Section 4.5.3.2.
_F_ENTER, _F_REMOVE = 0.35, 0.0
# With fewer loss-free rows than this, the coding curve is fitted together with the loss.
_ENOUGH_CLEAN_ROWS = 12
_RESTARTS = 2


@dataclass(frozen=True)
class _Scale:
    """The labels that the thesis's 0 and 1 stand for. Some, such as VQM, fall with quality."""

    worst: float
    best: float

    @classmethod
    def of(cls, samples: Samples, harms: Sequence[str]) -> _Scale:
        """The ends of the labels' range, turned so that `harms` lead towards the worst."""
        ranks = samples.keep(harms).varying().x.argsort(axis=0).argsort(axis=0).sum(axis=1)
        low, high = float(samples.y.min()), float(samples.y.max())
        falls = (ranks - ranks.mean()) @ samples.y <= 0
        return cls(low, high) if falls else cls(high, low)

    def label(self, opinion: ex.Expression) -> ex.Expression:
        return self.worst + (self.best - self.worst) * opinion


def fit_coding(curve: str, samples: Samples, seed: int = 0) -> CurveFit:
    """One curve of Table 3, by nonlinear least squares."""
    scale = _Scale.of(samples, [chin.MSE])
    formula = _formula(scale, curve, ())
    return fit_curve(formula, _betas(curve, samples), samples, restarts=_RESTARTS, seed=seed)


def fit_loss(model: str, samples: Samples, seed: int = 0) -> CurveFit:
    """The loss-free score times exp(-weighted terms).

    As in the thesis, the coding curve is fitted first, on the rows that lost nothing. Without the
    coding features the loss-free score is one constant.
    """
    terms = chin.LOSS_TERMS[model]
    clean = np.count_nonzero(samples.keep(terms).x, axis=1) == 0
    if clean.all():
        raise FitError(f"chin-{model} needs rows with loss, and {', '.join(terms)} are all 0")
    terms = tuple(name for name in terms if samples.columns[name].any())
    curve = CODING_CURVE if set(chin.CODING_FEATURES) <= set(samples.names) else None
    scale = _Scale.of(samples, [*terms, *([chin.MSE] * len(terms) if curve else [])])

    coding = _betas(curve, samples) if curve else {"loss_free": Parameter(0.9, 0, 2)}
    apart = clean.sum() >= _ENOUGH_CLEAN_ROWS and np.ptp(samples.y[clean]) > 0
    base = fit_curve(_formula(scale, curve, ()), coding, samples.take(clean) if apart else samples)
    if model == "statistical":
        terms = _select_statistics(samples.take(~clean), terms, base, scale)

    # The statistics overlap, so equation 28 lets their weights take either sign.
    least = -np.inf if model == "statistical" else 0.0
    weights = {
        name: Parameter(0.3 / len(terms) / samples.columns[name][~clean].mean(), least)
        for name in terms
    }
    formula = _formula(scale, curve, terms)
    if not apart:
        return fit_curve(formula, coding | weights, samples, restarts=_RESTARTS, seed=seed)
    fixed = {name: ex.constant(value) for name, value in base.parameters.items()}
    fit = fit_curve(lambda x, p: formula(x, {**fixed, **p}), weights, samples, seed=seed)
    return CurveFit(formula, base.parameters | fit.parameters)


def _formula(scale: _Scale, curve: str | None, terms: Sequence[str]) -> Formula:
    def formula(inputs: Inputs, parameters: Inputs) -> ex.Expression:
        if curve:
            betas = [parameters[name] for name in sorted(parameters) if name.startswith("beta")]
            opinion = chin.CURVES[curve](inputs[chin.MSE], inputs[chin.ACTIVITY], betas)
        else:
            opinion = parameters["loss_free"]
        if terms:
            first, *others = (parameters[name] * inputs[name] for name in terms)
            # Weights of either sign must not let a loss raise the score.
            opinion = opinion * ex.exp(-ex.relu(sum(others, first)))
        return scale.label(opinion)

    return formula


def _betas(curve: str, samples: Samples) -> dict[str, Parameter]:
    """Starts that put the middle of the curve at a high MSE of the data, whatever its units."""
    mse = max(float(np.quantile(samples.columns[chin.MSE], 0.75)), 0.1)
    gentle = 0.1 / max(float(samples.columns[chin.ACTIVITY].mean()), 1e-3)
    psnr = 10 * float(np.log10(255**2 / mse))
    starts = {
        "linear": [Parameter(-0.05 * gentle / mse), Parameter(0.4 / mse)],
        "exponential": [Parameter(mse, 1e-3), Parameter(gentle)],
        "sigmoid1": [
            *(Parameter(2 / mse, 1e-6), Parameter(-gentle)),
            *(Parameter(mse, 1e-3), Parameter(gentle)),
        ],
        "sigmoid2": [Parameter(0.1 * gentle), Parameter(0.2), Parameter(-gentle), Parameter(psnr)],
    }
    return {f"beta{number}": start for number, start in enumerate(starts[curve], 1)}


def _select_statistics(
    lossy: Samples, terms: tuple[str, ...], base: CurveFit, scale: _Scale
) -> tuple[str, ...]:
    """Stepwise regression on equation 28's exponent, in which the model is linear."""
    span = scale.best - scale.worst
    rated, loss_free = (
        np.maximum((label - scale.worst) / span, 0.02)
        for label in (lossy.y, base.predict(lossy.columns))
    )
    exponent = Samples(terms, lossy.keep(terms).x, np.log(loss_free / rated), lossy.scenes)
    return tuple(select_stepwise(exponent, _F_ENTER, _F_REMOVE)) or terms[:1]
