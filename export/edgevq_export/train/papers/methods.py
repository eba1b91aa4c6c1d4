"""The papers' methods by name: which features each reads, and how it is fitted to a label."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from edgevq.model import expression as ex
from edgevq_export.fitting.genetic import Settings, fit_genetic
from edgevq_export.fitting.lasso import fit_lasso
from edgevq_export.fitting.linear import LinearFit, fit_ols
from edgevq_export.fitting.samples import Columns, Fit, Floats, Inputs, Samples
from edgevq_export.train.papers import chin, chin_fitting, pandremmenou, rossholm, staelens


@dataclass(frozen=True)
class Options:
    seed: int = 0
    settings: Settings | None = None  # of genetic programming; by default the paper's
    progress: bool = False


@dataclass(frozen=True)
class Method:
    """`optional` are those of `features` that it can do without. `choices` go in a model's card."""

    technique: str
    summary: str
    credit: str
    choices: tuple[str, ...]
    features: tuple[str, ...]
    fitter: Callable[[Samples, Options], Fit]
    optional: tuple[str, ...] = ()
    sees_loss: bool = True

    def fit(
        self,
        samples: Samples,
        seed: int = 0,
        settings: Settings | None = None,
        progress: bool = False,
    ) -> Fit:
        names = [n for n in self.features if n in samples.names or n not in self.optional]
        return self.fitter(samples.keep(names), Options(seed, settings, progress))


@dataclass(frozen=True)
class FlaggedFit:
    """A linear fit to Pandremmenou's features, two of which depend on the training set's motion."""

    inner: LinearFit
    largest_motion: float

    def predict(self, columns: Columns) -> Floats:
        return self.inner.predict(_with_flags(columns, self.largest_motion))

    def lower(self, inputs: Inputs) -> ex.Expression:
        flags = pandremmenou.motion_flags(inputs[pandremmenou.MOTION], self.largest_motion)
        return self.inner.lower({**inputs, **flags})


def _with_flags(columns: Columns, largest: float) -> Columns:
    motion = np.asarray(columns[pandremmenou.MOTION])
    flags = {name: 1.0 * (motion > share * largest) for name, share in pandremmenou.FLAGS.items()}
    return {**columns, **flags}


def _fit_flagged(samples: Samples, options: Options, *, lasso: bool) -> Fit:
    largest = float(samples.columns[pandremmenou.MOTION].max())
    flagged = Samples.of(_with_flags(samples.columns, largest), samples.y, samples.scenes)
    return FlaggedFit(fit_lasso(flagged, seed=options.seed) if lasso else fit_ols(flagged), largest)


def _fit_formula(samples: Samples, options: Options) -> Fit:
    return fit_genetic(samples, options.settings, seed=options.seed, progress=options.progress)


def _pandremmenou(technique: str, *, lasso: bool) -> Method:
    return Method(
        technique,
        f"Pandremmenou's 46 features of content and loss, by {technique}",
        pandremmenou.CREDIT,
        pandremmenou.CHOICES,
        pandremmenou.FEATURES,
        partial(_fit_flagged, lasso=lasso),
    )


_SCALE_CHOICE = "The thesis's 0 and 1 stand for the worst and the best label in the training data."


def _coding_curve(curve: str) -> Method:
    return Method(
        f"{curve} curve",
        f"Chin's {curve} curve of estimated MSE and activity; blind to loss",
        chin.CREDIT,
        (*chin.CODING_CHOICES, _SCALE_CHOICE),
        chin.CODING_FEATURES,
        lambda samples, options: chin_fitting.fit_coding(curve, samples, options.seed),
        sees_loss=False,
    )


def _loss_model(model: str, subject: str, *choices: str) -> Method:
    base = f"The loss-free score is the {chin_fitting.CODING_CURVE} curve, fitted on clean rows."
    return Method(
        "exponential loss model",
        f"Chin's coding curve, lowered by {subject}",
        chin.CREDIT,
        (*chin.CODING_CHOICES, _SCALE_CHOICE, base, *chin.LOSS_CHOICES, *choices),
        (*chin.CODING_FEATURES, *chin.LOSS_TERMS[model]),
        lambda samples, options: chin_fitting.fit_loss(model, samples, options.seed),
        optional=chin.CODING_FEATURES,
    )


METHODS = {
    "rossholm": Method(
        "linear regression",
        "Rossholm's linear regression on seven parameters; blind to loss",
        rossholm.CREDIT,
        rossholm.CHOICES,
        rossholm.FEATURES,
        lambda samples, _: fit_ols(samples),
        sees_loss=False,
    ),
    "staelens": Method(
        "genetic programming",
        "A formula evolved from Staelens's 42 parameters of a loss and its GOP",
        staelens.CREDIT,
        (*staelens.CHOICES, "The paper leaves out drift, as it needs pixels. Here it may be used."),
        staelens.FEATURES,
        _fit_formula,
    ),
    "pandremmenou": _pandremmenou("LASSO", lasso=True),
    "pandremmenou-ols": _pandremmenou("least squares", lasso=False),
    **{f"chin-{curve}": _coding_curve(curve) for curve in chin.CURVES},
    "chin-plr": _loss_model("plr", "the share of slices lost"),
    "chin-frame-type": _loss_model("frame-type", "the blocks lost in each type of frame"),
    "chin-movement": _loss_model("movement", "the lost blocks that move"),
    "chin-dependencies": _loss_model(
        "dependencies", "moving blocks that are lost or depend on one"
    ),
    "chin-statistical": _loss_model(
        "statistical",
        "statistics of the loss pattern",
        "Stepwise selection among the 17 statistics runs on the exponent, with the thesis's "
        "F-to-enter of 0.35 and F-to-remove of 0. The exponent may not raise the score.",
    ),
}
