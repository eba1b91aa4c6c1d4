"""Nonlinear least squares on any expression, through the graph that the device will run."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from edgevq.model import expression as ex
from edgevq.model import reference
from edgevq.model.checks import LIMIT
from edgevq.model.graph import Model
from edgevq_export.fitting.samples import Columns, FitError, Floats, Inputs, Samples

# (features, parameters) -> prediction
Formula = Callable[[Inputs, Inputs], ex.Expression]

_PARAMETER_PREFIX = "parameter "


class Parameter(NamedTuple):
    """A constant to fit: where the search starts, and its bounds."""

    start: float
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class CurveFit:
    formula: Formula
    parameters: dict[str, float]

    def predict(self, columns: Columns) -> Floats:
        return evaluate(self.lower({name: ex.feature(name) for name in columns}), columns)

    def lower(self, inputs: Inputs) -> ex.Expression:
        constants = {name: ex.constant(value) for name, value in self.parameters.items()}
        return self.formula(inputs, constants)


def evaluate(value: ex.Expression, columns: Columns) -> Floats:
    """An expression's value for each row, in double precision."""
    return _run(_unclamped(value), columns)


def fit_curve(
    formula: Formula,
    parameters: Mapping[str, Parameter | float],
    samples: Samples,
    *,
    restarts: int = 0,
    seed: int = 0,
    tolerance: float = 1e-8,
) -> CurveFit:
    """Fit the `parameters` of `formula`; a plain number is a start with no bounds.

    `restarts` more searches begin at seeded multiples of the start, and the best result wins.
    A search ends when a step gains less than the share `tolerance` of the squared error.
    """
    if len(samples.y) < len(parameters):
        raise FitError(f"a curve with {len(parameters)} parameters needs as many labelled rows")
    given = [p if isinstance(p, Parameter) else Parameter(p) for p in parameters.values()]
    start, low, high = np.array(given, dtype=np.float64).T
    # While fitting, the parameters are inputs of the graph, so that they keep double precision.
    keys = {name: _PARAMETER_PREFIX + name for name in parameters}
    graph = _unclamped(
        formula(
            {name: ex.feature(name) for name in samples.names},
            {name: ex.feature(key) for name, key in keys.items()},
        )
    )
    columns = samples.columns
    # Parameters may be of any magnitude, so the search runs in multiples of their starts.
    scale = np.where(start != 0, np.abs(start), 1.0)

    def residuals(multiples: Floats) -> Floats:
        values = dict(zip(keys.values(), multiples * scale, strict=True))
        return (_run(graph, {**columns, **values}) - samples.y) / float(samples.y.std())

    factors = np.exp(np.random.RandomState(seed).normal(size=(restarts, len(start))))
    results = [
        least_squares(
            residuals,
            np.clip(begin, low, high) / scale,
            bounds=(low / scale, high / scale),
            ftol=tolerance,
        )
        for begin in (start, *(start * factors))
    ]
    best = min(results, key=lambda result: round(float(result.cost), 6))
    return CurveFit(formula, dict(zip(parameters, map(float, best.x * scale), strict=True)))


def _unclamped(value: ex.Expression) -> Model:
    return ex.build_model("curve", [ex.Score("value", value, -LIMIT, LIMIT)])


def _run(graph: Model, columns: Columns) -> Floats:
    return np.asarray(reference.evaluate(graph, columns, np.float64)["value"], dtype=np.float64)
