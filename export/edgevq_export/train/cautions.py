"""The ways in which a fit or its figures can mislead, each worded as a warning."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from edgevq.model import Model, reference
from edgevq.model.blind_spots import codec_warnings
from edgevq.model.default_networks import table_warnings
from edgevq.model.registry import load_model
from edgevq.support.wording import counted
from edgevq.tables import VERSION_COLUMN
from edgevq_export.fitting.samples import FitError, Floats
from edgevq_export.fitting.score_map import MapFit
from edgevq_export.train import row_digest
from edgevq_export.train.dataset import Dataset
from edgevq_export.train.methods import MAP, Options, find_method
from edgevq_export.train.trainer import Trained, choose_features, train_label

ROWS_A_TERM = 10
LEAST_SCENES = 5


def of_cells(dataset: Dataset, offered: Mapping[str, Floats], read: Sequence[str]) -> Iterator[str]:
    """Empty cells. In edgevq's own tables many are, so only those of columns that were `read`."""
    is_ours = VERSION_COLUMN in dataset.table
    for name, column in offered.items():
        matters = name in dataset.table and not dataset.extracted and (name in read or not is_ours)
        if matters and (empty := np.isnan(column)).any():
            yield f"{dataset.describe_empty(name, empty)}; a typical value stands in"


def of_labels(dataset: Dataset, labels: Sequence[str]) -> Iterator[str]:
    for label in labels:
        if (empty := np.isnan(dataset.label(label))).any():
            yield f"{dataset.describe_empty(label, empty)}; such rows are left out"


def of_fit(dataset: Dataset, trained: Trained, options: Options, folds: int) -> Iterator[str]:
    """Too little data, and simpler predictors that do better on the scenes left out."""
    label = trained.label
    shortage = _shortage(dataset, trained)
    if shortage:
        yield f"{label}: {shortage}, so the fit may follow noise"
    tested = ~np.isnan(trained.true)

    def error(predicted: Floats) -> float:
        return float(np.sqrt(np.mean((predicted - trained.true)[tested] ** 2)))

    own = error(trained.predicted)
    rivals = {"the labels' mean": error(np.full(len(tested), np.nanmean(dataset.label(label))))}
    default = load_model(f"default-{dataset.probe}")
    mapped = math.nan
    if all(map(dataset.has_feature, default.input_names)):
        if label in default.output_names:
            scores = reference.evaluate(default, dataset.features(default.input_names))
            rivals[f"the model {default.name}"] = error(scores[label].astype(float))
        if not isinstance(trained.fit, MapFit):
            mapped = error(_mapped(dataset, label, options, folds))
    for rival, its in rivals.items():
        if its < own:
            yield (
                f"{label}: on {dataset.left_out} left out this fit does worse than {rival}: "
                f"RMSE {own:.3g} against {its:.3g}"
            )
    if math.isfinite(mapped) and (shortage or mapped < own):
        yield (
            f"{label}: try --method {MAP}, a line from the default model's scores, which needs "
            f"little data: its RMSE is {mapped:.3g}, and this fit's is {own:.3g}"
        )


def of_test(dataset: Dataset, model: Model) -> Iterator[str]:
    """Why these rows are no fair test of a finished model."""
    if model.card.training_rows:
        share = row_digest.share_seen(model.card.training_rows, row_digest.row_keys(dataset, model))
        if share:
            part = "these" if share == 1 else f"about {max(share, 0.01):.0%} of these"
            yield (
                f"the model {model.name} was fitted on {part} rows, so the figures are too good; "
                "test it on scenes that were not in its training data"
            )
    yield from codec_warnings(model, dataset.codecs, "the table has rows of")
    if not dataset.extracted:
        yield from table_warnings(model, dataset.table.columns)


def _shortage(dataset: Dataset, trained: Trained) -> str:
    labelled = ~np.isnan(dataset.label(trained.label))
    rows, scenes = int(labelled.sum()), len(set(dataset.scenes[labelled]))
    terms = 1 if isinstance(trained.fit, MapFit) else len(trained.features)
    needs = {"rows": (rows, ROWS_A_TERM * terms), "scenes": (scenes, max(LEAST_SCENES, terms))}
    if not dataset.scene_column:
        del needs["scenes"]
    short = {what: counts for what, counts in needs.items() if counts[0] < counts[1]}
    if not short:
        return ""
    have, need = (" and ".join(f"{n[i]} {what}" for what, n in short.items()) for i in (0, 1))
    return f"{have} are too few for {counted(terms, 'term')} (use at least {need})"


def _mapped(dataset: Dataset, label: str, options: Options, folds: int) -> Floats:
    method = find_method(MAP, dataset.probe)
    try:
        columns = choose_features(dataset, method, [label])
        return train_label(dataset, columns, label, method, options, folds).predicted
    except FitError:  # the default scores may not vary over these rows
        return np.full(len(dataset.names), np.nan)
