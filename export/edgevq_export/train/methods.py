"""The methods that `--method` names: the general ones, and the papers'."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from edgevq.model import Model
from edgevq.model import expression as ex
from edgevq.model.registry import load_model
from edgevq_export.fitting import linear
from edgevq_export.fitting.curves import Parameter, fit_curve
from edgevq_export.fitting.genetic import Settings, fit_genetic
from edgevq_export.fitting.lasso import fit_lasso
from edgevq_export.fitting.samples import Fit, Inputs, Samples
from edgevq_export.fitting.score_map import fit_map
from edgevq_export.train.papers.methods import METHODS as PAPERS

MAP = "map"

_CURVE_TERMS = 8
# On straight data an unbounded curve would grow without end, into terms that cancel.
_MOST_HEIGHT, _MOST_BIAS = 10, 8


@dataclass(frozen=True)
class Options:
    seed: int = 0
    max_terms: int | None = None
    f_enter: float = 4.0
    f_remove: float = 3.9
    genetic: Settings = field(default_factory=Settings)
    jobs: int = -1
    progress: bool = False


@dataclass(frozen=True)
class Method:
    """A method with `features` of its own reads no others, and can do without the `optional`.

    One that `is_slow` is tested on a single held-out fold.
    """

    technique: str
    fit: Callable[[Samples, Options], Fit]
    features: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    credit: str = ""
    notes: tuple[str, ...] = ()
    is_slow: bool = False
    base: Model | None = None  # the model whose scores it starts from


def find_method(name: str, probe: str = "parser") -> Method:
    if name == MAP:
        default = load_model(f"default-{probe}")
        return Method(
            "a line from the default scores",
            lambda samples, _: fit_map(samples, default),
            tuple(default.input_names),
            credit=default.card.credit,
            base=default,
        )
    if name in _GENERAL:
        return _GENERAL[name]
    paper = PAPERS[name]
    return Method(
        paper.technique,
        lambda samples, o: paper.fit(samples, o.seed, o.genetic, o.progress),
        paper.features,
        paper.optional,
        paper.credit,
        paper.choices,
        is_slow=paper.technique == _GENERAL["gp"].technique,
    )


def _fit_linked(samples: Samples, options: Options, link: Callable[..., ex.Expression]) -> Fit:
    """`floor + height * link(a linear sum)`, over the features that stepwise selection takes."""
    terms = options.max_terms or _CURVE_TERMS
    names = linear.select_stepwise(samples, options.f_enter, options.f_remove, terms)
    samples = samples.keep(names or linear.screen(samples, max_terms=1))
    z, mean, deviation = linear.standardise(samples.x)
    slopes = np.linalg.lstsq(z, linear.standardise(samples.y)[0], rcond=None)[0]

    def formula(x: Inputs, p: Inputs) -> ex.Expression:
        total = p["bias"] if link is ex.sigmoid else ex.constant(0)  # exp's bias is its height
        for index, name in enumerate(samples.names):
            total += p[f"slope{index}"] * ((x[name] - mean[index]) * (1 / deviation[index]))
        return p["floor"] + p["height"] * link(total)

    low, high = float(samples.y.min()), float(samples.y.max())
    tallest = _MOST_HEIGHT * (high - low)
    # The curve may rise from the lowest label or fall from the highest.
    fits = []
    for sign, floor in ((1, low), (-1, high)):
        start: dict[str, Parameter | float] = {
            f"slope{index}": sign * float(slope) for index, slope in enumerate(slopes)
        }
        start |= {"floor": floor, "height": Parameter(sign * (high - low) / 2, -tallest, tallest)}
        start |= {"bias": Parameter(0, -_MOST_BIAS, _MOST_BIAS)} if link is ex.sigmoid else {}
        fits.append(fit_curve(formula, start, samples, tolerance=1e-4))
    return min(fits, key=lambda fit: float(np.sum((fit.predict(samples.columns) - samples.y) ** 2)))


_GENERAL = {
    "lasso": Method("LASSO", lambda s, o: fit_lasso(s, max_terms=o.max_terms, seed=o.seed)),
    "ols": Method("least squares", lambda s, _: linear.fit_ols(s)),
    "linear": Method("screened least squares", lambda s, o: linear.fit_screened(s, o.max_terms)),
    "stepwise": Method(
        "stepwise regression",
        lambda s, o: linear.fit_stepwise(s, o.f_enter, o.f_remove, o.max_terms),
    ),
    "sigmoid": Method("sigmoid curve", lambda s, o: _fit_linked(s, o, ex.sigmoid)),
    "exponential": Method("exponential curve", lambda s, o: _fit_linked(s, o, ex.exp)),
    "gp": Method(
        "genetic programming",
        lambda s, o: fit_genetic(s, o.genetic, seed=o.seed, jobs=o.jobs, progress=o.progress),
        is_slow=True,
    ),
}
