"""Fits the graph of a probe's default model: what loss takes from a score, and the intervals.

The features are means over frames and the scores are almost linear in them, so a window, a clip
and a long mixed input are all scored alike. Every weight on a loss feature is positive.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize, nnls

from edgevq.model import Card, Model
from edgevq.model import expression as ex
from edgevq.model.default_networks import default_networks
from edgevq_export.fitting.curves import evaluate
from edgevq_export.fitting.samples import Floats, Inputs
from edgevq_export.train.defaults.tables import KINDS, Rows, read_rows, table_path
from edgevq_export.train.mos import load_constants, mos_inputs, mos_score

COVERAGE = 0.9
DIGITS = 4  # Weights are rounded, so that a refit on another machine gives the same file.


@dataclass(frozen=True)
class Target:
    low: float
    high: float
    least_error: float  # No interval is made of less than this.


TARGETS = {
    "vmaf": Target(0, 100, 0.2),
    "psnr": Target(0, 60, 0.1),
    "ssim": Target(0, 1, 0.0003),
    "vmaf_display": Target(0, 100, 0.2),
    "vmaf_v1": Target(0, 100, 0.2),
}
CODED = ("vmaf", "psnr", "ssim", "vmaf_v1")  # The scores at the coded size.
# Name -> the range that the core can give, and a typical value.
INPUTS = {
    "coding_vmaf": (0, 100, 80),
    "coding_psnr": (10, 60, 36),
    "coding_ssim": (0, 1, 0.95),
    "coding_vmaf_display": (0, 100, 70),
    "coding_vmaf_v1": (0, 100, 80),
    "luma_known": (0, 1, 0),
    "frame_change": (0, 30, 3),
    "texture": (0, 40, 18),
    "frame_count": (1, 100, 75),
    "loss_vmaf_drop": (0, 1, 0),
    "loss_psnr_drop": (0, 50, 0),
    "loss_ssim_drop": (0, 1, 0),
    "loss_damaged_area": (0, 1, 0),
}
FEATURES = (*INPUTS, *mos_inputs(), "mv_mean")
WARN_OUTSIDE = ("width", "height", "fps", "bit_depth", "chroma_format", "bits_per_pixel")
FEWEST_FRAMES = 8


def refit(folder: Path, probe: str) -> Model:
    """The default model, from the committed tables alone."""
    paths = (table_path(folder, kind, probe) for kind in KINDS)
    clips, *others = (read_rows(path) for path in paths if path.exists())
    rows = functools.reduce(Rows.joined, others, clips)
    x = {name: ex.feature(name, *span) for name, span in INPUTS.items()} | mos_inputs()
    if "mv_mean" in clips.columns:
        x["mv_mean"] = ex.feature("mv_mean", 0, 200, 3)
    unseen = rows.take(rows["validation"] == 1)
    parts = {name: _fit_parts(name, x, unseen.labelled(name)) for name in CODED}
    shown = _fit_display(parts["vmaf"], x, unseen)
    mos = mos_score(_score("vmaf_display", shown.coding, shown.coding_spread), x)
    *first, vmaf_v1 = (parts[name].score(name) for name in CODED)
    scores = [*first, mos, shown.score("vmaf_display"), vmaf_v1]
    model = ex.build_model(f"default-{probe}", scores, _card(probe, clips))
    return replace(model, networks=default_networks(probe))


@dataclass(frozen=True)
class Parts:
    """A score without loss, what loss takes from it, and half the interval of each."""

    coding: ex.Expression
    coding_spread: ex.Expression
    drop: ex.Expression
    drop_spread: ex.Expression

    def score(self, name: str) -> ex.Score:
        return _score(name, self.coding - self.drop, _hypot(self.coding_spread, self.drop_spread))


def _fit_parts(name: str, x: Inputs, rows: Rows) -> Parts:
    coding, least = x[f"coding_{name}"], TARGETS[name].least_error
    spread = _fit_spread(name, coding, _coding_risks(name, x), rows.clean, ex.constant(0))
    drop = _fit_drop(name, coding, x, rows.damaged)
    risks = [ex.log(drop + least), ex.log(x["frame_count"]), x["loss_damaged_area"]]
    added = _fit_spread(name, coding - drop, risks, rows.damaged, spread, drop / (drop + least))
    return Parts(coding, spread, drop, added)


def _fit_display(vmaf: Parts, x: Inputs, rows: Rows) -> Parts:
    """Scaling adds an error of its own. Loss takes the same share as at the coded size."""
    coding = x["coding_vmaf_display"]
    gap = ex.relu(vmaf.coding - coding) + ex.relu(coding - vmaf.coding)
    share = (coding + 1) / (vmaf.coding + 1)
    base = vmaf.coding_spread * ex.minimum(share, 1)
    rungs = rows.clean.labelled("vmaf_display")
    added = _fit_spread("vmaf_display", coding, [ex.log(gap + 1)], rungs, base, gap / (gap + 1))
    return Parts(coding, _hypot(base, added), vmaf.drop * share, vmaf.drop_spread * share)


def _hypot(first: ex.Expression, second: ex.Expression) -> ex.Expression:
    return ex.sqrt(first * first + second * second)


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.{DIGITS}g}") for value in values]


def _matrix(terms: list[ex.Expression], rows: Rows) -> Floats:
    return np.stack([_values(term, rows) for term in terms], axis=1)


def _values(term: ex.Expression, rows: Rows) -> Floats:
    return np.broadcast_to(evaluate(term, rows.numbers), len(rows))


def _score(name: str, value: ex.Expression, spread: ex.Expression) -> ex.Score:
    target = TARGETS[name]
    return ex.Score(name, value, target.low, target.high, (value - spread, value + spread))


def _fit_drop(name: str, coding: ex.Expression, x: Inputs, rows: Rows) -> ex.Expression:
    """Fitted to what the loss truly took, so that it does not learn the coding estimate's error."""
    drops = ("vmaf", "ssim") if name == "vmaf_v1" else (name,)  # It has no drop of its own.
    terms = [x[f"loss_{drop}_drop"] for drop in drops]
    terms += [x["loss_damaged_area"], x["loss_frozen_frames"]]
    if name != "psnr":
        terms = [coding * term for term in terms]
    weights = nnls(_matrix(terms, rows), rows[f"{name}_clean"] - rows[name])[0]
    kept = [term for term, weight in zip(terms, weights, strict=True) if weight]
    return ex.weighted_sum(kept, _rounded(weights[weights > 0]))


def _coding_risks(name: str, x: Inputs) -> list[ex.Expression]:
    """What makes an estimate less sure. Near the top of a scale there is little room to err."""
    target = TARGETS[name]
    room = ex.log(target.high - x[f"coding_{name}"] + 5 * target.least_error)
    level = x[f"coding_{name}"] * (1 / target.high)
    calm = ex.log(x["frame_change"] + 0.5)
    return [room, level, calm, x["texture"] * 0.1, ex.log(x["frame_count"]), x["luma_known"]]


def _fit_spread(
    name: str,
    value: ex.Expression,
    risks: list[ex.Expression],
    rows: Rows,
    base: ex.Expression,
    gate: ex.Operand = 1.0,
) -> ex.Expression:
    """gate * exp(a line in the risks): half the interval, once `base` is added in squares.

    It is a quantile regression in which every scene weighs the same. As in conformal prediction,
    the quantile is raised a little, because the scenes are few and the next is a new one.
    """
    target = TARGETS[name]
    miss = np.abs(_values(value, rows).clip(target.low, target.high) - rows[name])
    miss = np.log(np.maximum(miss, target.least_error))
    _, scene, sizes = np.unique(rows["scene"], return_inverse=True, return_counts=True)
    share = 1 / (sizes[scene] * len(sizes))
    level = min(np.ceil((len(sizes) + 1) * COVERAGE) / len(sizes), 0.99)
    raw = _matrix(risks, rows)
    centre, scale = raw.mean(axis=0), raw.std(axis=0) + 1e-9
    design = np.column_stack([np.ones(len(rows)), (raw - centre) / scale])
    floor, opening = _values(base, rows) ** 2, _values(ex.constant(1) * gate, rows) ** 2
    softness, ridge = 0.05, 1e-3  # Both make the optimum unique and smooth.

    def cost(weights: Floats) -> tuple[float, Floats]:
        own = opening * np.exp(2 * design @ weights)
        excess = (miss - 0.5 * np.log(floor + own)) / softness
        pinball = softness * (np.logaddexp(0, excess) - (1 - level) * excess)
        slope = (0.5 + 0.5 * np.tanh(excess / 2) - (1 - level)) * own / (floor + own)
        shrunk = np.r_[0, weights[1:]]
        gradient = 2 * ridge * shrunk - design.T @ (share * slope)
        return float(share @ pinball + ridge * shrunk @ shrunk), gradient

    start = np.r_[np.quantile(miss, level), np.zeros(len(risks))]
    best = minimize(cost, start, jac=True, method="BFGS", options={"gtol": 1e-9}).x
    weights = best[1:] / scale
    bias, *rest = _rounded(np.r_[best[0] - weights @ centre, weights])
    # The line is not followed past the widths that it gave these rows.
    narrowest, widest = _rounded(np.quantile(design @ best, [0.002, 0.998]))
    return gate * ex.exp(ex.clamp(ex.weighted_sum(risks, rest, bias), narrowest, widest))


def _card(probe: str, clips: Rows) -> Card:
    mos = load_constants()
    ranges = {name: (np.nanmin(clips[name]), np.nanmax(clips[name])) for name in WARN_OUTSIDE}
    ranges["frame_count"] = (FEWEST_FRAMES, 1e15)
    return Card(
        method="recurrent networks over the bitstream, with a linear loss term",
        summary=f"VMAF, PSNR, SSIM and MOS from the {probe} probe",
        probe=probe,
        codecs=tuple(sorted(map(str, set(clips["codec"])))),
        credit=f"mos: {mos.credit}",
        terms=f"vmaf, vmaf_display, vmaf_v1, psnr and ssim: Apache-2.0. mos: {mos.terms}",
        notes=(
            f"Fitted on encodes by {', '.join(sorted(set(clips['encoder'])))}.",
            "docs/accuracy.md gives its error on scenes that it never saw.",
        ),
        ranges={name: (float(low), float(high)) for name, (low, high) in ranges.items()},
    )
