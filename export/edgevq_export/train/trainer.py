"""Fits a method, tests it on scenes that it did not see, and builds the model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from tqdm import tqdm

from edgevq.core.feature_table import FEATURES
from edgevq.model import Card, Model, reference
from edgevq.model import expression as ex
from edgevq.model.default_networks import with_networks
from edgevq_export.evaluate.figures import measure
from edgevq_export.fitting.samples import (
    Fit,
    FitError,
    Floats,
    Inputs,
    Samples,
    declare_inputs,
    scene_folds,
)
from edgevq_export.fitting.score_map import with_default_scores
from edgevq_export.train import row_digest
from edgevq_export.train.dataset import Dataset
from edgevq_export.train.methods import Method, Options
from edgevq_export.train.mos import load_constants

_KNOWN_RANGES = {"vmaf": (0, 100), "psnr": (0, 60), "ssim": (0, 1), "mos": (1, 5)}
# Any other label may be predicted this share of its range beyond what was seen.
_RANGE_MARGIN = 0.1
_COVERAGE = 0.9
# Scoring warns about a stream that is outside the training data in one of these.
_WATCHED = ("width", "height", "fps", "bit_depth", "chroma_format", "bitrate")


@dataclass(frozen=True)
class Trained:
    """One label's final fit, and predictions of the rows by fits that never saw their scenes."""

    label: str
    fit: Fit
    span: tuple[float, float]
    predicted: Floats
    true: Floats  # NaN for a row that was not tested
    features: Sequence[str]  # those that the fit reads


def choose_features(
    dataset: Dataset, method: Method, labels: Sequence[str], named: Sequence[str] = ()
) -> dict[str, Floats]:
    if method.features and named:
        raise FitError("this method has features of its own; leave out --features")
    if set(named) & set(labels):
        raise FitError("a label cannot be a feature too")
    own = [n for n in method.features if n not in method.optional or dataset.has_feature(n)]
    columns = dataset.features(own or named or dataset.candidates(labels))
    return with_default_scores(method.base, columns) if method.base else columns


def train_label(
    dataset: Dataset,
    columns: Mapping[str, Floats],
    label: str,
    method: Method,
    options: Options,
    folds: int,
) -> Trained:
    y = dataset.label(label)
    everything = Samples.of(columns, y, dataset.scenes)
    span = _span(label, everything.y)
    labelled = np.flatnonzero(~np.isnan(y))
    masks = scene_folds(everything.scenes, folds, options.seed)[: 1 if method.is_slow else None]
    predicted, true = np.full(len(y), np.nan), np.full(len(y), np.nan)
    for held_out in tqdm(masks, label, unit="fold", disable=method.is_slow or not options.progress):
        train, test = labelled[~held_out], labelled[held_out]
        known = {name: column[train] for name, column in columns.items()}
        fit = method.fit(Samples.of(known, y[train], dataset.scenes[train]), options)
        model = _bare_model(fit, known, span)
        unseen = {name: column[test] for name, column in columns.items()}
        predicted[test], true[test] = reference.evaluate(model, unseen)["y"], y[test]
    if not method.is_slow:
        fit = method.fit(everything, options)
    return Trained(label, fit, span, predicted, true, _bare_model(fit, columns, span).input_names)


def _bare_model(fit: Fit, columns: Mapping[str, Floats], span: tuple[float, float]) -> Model:
    return ex.build_model("fit", [ex.Score("y", fit.lower(declare_inputs(columns)), *span)])


def build_trained_model(
    name: str,
    dataset: Dataset,
    columns: Mapping[str, Floats],
    method: Method,
    trained: Sequence[Trained],
) -> Model:
    inputs = declare_inputs(columns, {key: feature.unit for key, feature in FEATURES.items()})
    scores = [_score(item, inputs) for item in trained]
    model = ex.build_model(name, scores, _card(dataset, method, trained))
    if not reference.holds_in_float32(model, columns):
        raise FitError("float32 cannot hold this fit; centre the features, or drop collinear ones")
    digest = row_digest.digest_of(row_digest.row_keys(dataset, model))
    return with_networks(replace(model, card=replace(model.card, training_rows=digest)))


def _span(label: str, y: Floats) -> tuple[float, float]:
    low, high = float(y.min()), float(y.max())
    usual = _KNOWN_RANGES.get(label)
    if usual and usual[0] <= low and high <= usual[1]:
        return usual
    margin = _RANGE_MARGIN * (high - low)
    return max(low - margin, 0) if low >= 0 else low - margin, high + margin


def _score(trained: Trained, inputs: Inputs) -> ex.Score:
    """The interval reaches as far as 90% of the errors on unseen scenes did."""
    reach = float(np.nanquantile(np.abs(trained.predicted - trained.true), _COVERAGE))
    value = trained.fit.lower(inputs)
    held = ex.clamp(value, *trained.span)
    return ex.Score(trained.label, value, *trained.span, (held - reach, held + reach))


def _card(dataset: Dataset, method: Method, trained: Sequence[Trained]) -> Card:
    labels = [item.label for item in trained]
    notes = [*method.notes, f"The figures are from {dataset.left_out} left out of the fit."]
    credit, terms = method.credit, method.base.card.terms if method.base else ""
    if any(map(dataset.is_proxy, labels)):
        notes.append("mos was fitted to a proxy computed from true metrics, not to ratings.")
        constants = load_constants()
        credit, terms = f"{credit} {constants.credit}".strip(), constants.terms
    watched = dataset.features([name for name in _WATCHED if dataset.has_feature(name)])
    ranges = {
        name: (float(np.nanmin(column)), float(np.nanmax(column)))
        for name, column in watched.items()
        if not np.isnan(column).all()
    }
    return Card(
        method=method.technique,
        summary=f"{', '.join(labels)} by {method.technique}, from {len(dataset.names)} rows",
        probe=dataset.probe,
        credit=credit,
        terms=terms,
        notes=notes,
        codecs=tuple(dataset.codecs),
        figures={t.label: measure(t.predicted, t.true, dataset.scenes).to_json(4) for t in trained},
        ranges={**method.base.card.ranges, **ranges} if method.base else ranges,
    )
