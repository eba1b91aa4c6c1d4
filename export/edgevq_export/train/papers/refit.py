"""Fits each method to the committed feature table, and predicts from the shipped models."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from edgevq.model import Card, Model, reference
from edgevq.model import expression as ex
from edgevq.model.registry import load_model
from edgevq_export.corpus.store import Clip
from edgevq_export.fitting.genetic import GeneticFit, Settings
from edgevq_export.fitting.samples import Fit, Floats, Samples, declare_inputs, scene_folds
from edgevq_export.train.defaults import extract
from edgevq_export.train.defaults.tables import Rows, read_rows, write_rows
from edgevq_export.train.mos import load_constants, proxy_mos
from edgevq_export.train.papers.methods import METHODS, FlaggedFit

SCALES = {
    "vmaf": (0, 100),
    "mos": (1, 5),
    "psnr": (0, 60),
    "ssim": (0, 1),
    "vssim": (0, 1),
    "vssim_modified": (0, 1),
}
# Every method gives VMAF and MOS. These add their papers' targets, where we can label them.
_MORE_TARGETS = {
    "rossholm": ("psnr", "ssim", "vssim", "vssim_modified"),
    "pandremmenou": ("ssim",),
    "pandremmenou-ols": ("ssim",),
}
TABLE_NAME = "papers.csv.gz"
_PROXY_LABELS = ("vmaf_clean", "true_channel_mse")
_FOLDS = 5
# Table I's search, once for each fold, would take a quarter of an hour.
_FOLD_SEARCH = Settings(replicates=2, generations=60, population=500)


def write_table(clips: Sequence[Clip], data: Path) -> None:
    """The papers read no feature that a network makes, so their table outlasts any retraining."""
    by_name = {clip.name: clip for clip in clips}
    rows = [
        extract.clip_rows(clip, clean, "parser")["features"] | {"clip": clip.name}
        for clip in clips
        if (clean := by_name.get(clip.parent or clip.name))
    ]
    for row in rows:
        row["mos"] = float(proxy_mos(*np.array([[row[name]] for name in _PROXY_LABELS]))[0])
    write_rows(data / TABLE_NAME, list(rows[0]), rows)


def load_rows(data: Path, *, sealed: bool = False) -> Rows:
    """The table keeps its own proxy MOS, so that new MOS maps do not shift the papers' models."""
    return read_rows(data / TABLE_NAME, sealed=sealed)


def targets_of(name: str) -> tuple[str, ...]:
    return ("vmaf", "mos", *_MORE_TARGETS.get(name, ()))


def rows_for(name: str, rows: Rows) -> Rows:
    """A method that cannot see loss is fitted and judged on clean clips, as in its paper."""
    return rows if METHODS[name].sees_loss else rows.clean


def fingerprint(name: str, rows: Rows) -> str:
    """A digest of all that a method is fitted on, which tells whether a stored fit is current."""
    rows = rows_for(name, rows)
    numbers = np.array([rows[column] for column in (*METHODS[name].features, *targets_of(name))])
    text = " ".join([*rows["scene"], *(f"{value:.2f}" for value in numbers.flat)])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def refit(
    name: str,
    rows: Rows,
    targets: tuple[str, ...] = (),
    settings: Settings | None = None,
    progress: bool = False,
) -> Model:
    """The model `name`, with seed 0. By default it has all of `targets_of(name)`."""
    method, rows = METHODS[name], rows_for(name, rows)
    columns = {feature: rows[feature] for feature in method.features}
    inputs = declare_inputs(columns)
    fits = {
        target: method.fit(Samples.of(columns, rows[target], rows["scene"]), 0, settings, progress)
        for target in targets or targets_of(name)
    }
    scores = [ex.Score(target, fit.lower(inputs), *SCALES[target]) for target, fit in fits.items()]
    return ex.build_model(name, scores, _card(name, rows, fits))


def held_out_predictions(name: str, rows: Rows, target: str) -> Floats:
    """For each of `rows_for(name, rows)`, the prediction of a fit that did not see its scene."""
    rows = rows_for(name, rows)
    predicted = np.empty(len(rows))
    for fold in scene_folds(rows["scene"], _FOLDS):
        model = refit(name, rows.take(~fold), (target,), _FOLD_SEARCH)
        predicted[fold] = reference.evaluate(model, rows.take(fold).numbers)[target]
    return predicted


def shipped_predictions(name: str, rows: Rows) -> dict[str, Floats]:
    """Each output of a shipped model. None of them was fitted on the test scenes."""
    results = reference.evaluate(load_model(name), rows.numbers)
    return {output: np.asarray(values, np.float64) for output, values in results.items()}


def _card(name: str, rows: Rows, fits: Mapping[str, Fit]) -> Card:
    method, ratings = METHODS[name], load_constants()
    notes = [
        *method.choices,
        "No person rated the corpus: the label mos is a proxy, mapped from true VMAF and channel "
        "error, for a clip shown at its own size.",
    ]
    for target, fit in fits.items():
        if isinstance(fit, GeneticFit):
            notes.append(f"With each variable scaled to 0..2, {target} = {fit.chosen.formula}")
        elif isinstance(fit, FlaggedFit):
            notes.append(f"{target} uses {len(fit.inner.weights)} of the 46 features.")
    return Card(
        method=method.technique,
        summary=f"{method.summary} (refitted)",
        probe="parser",
        credit=f"Method: {method.credit}. Ratings behind the proxy MOS: {ratings.credit}",
        terms=ratings.terms,
        notes=tuple(notes),
        figures={
            "training_clips": len(rows),
            "training_scenes": len(set(rows["scene"])),
            "training_digest": fingerprint(name, rows),
        },
        ranges={
            size: (float(np.nanmin(rows[size])), float(np.nanmax(rows[size])))
            for size in ("width", "height")
        },
    )
