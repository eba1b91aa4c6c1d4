"""Fits a probe's default model: coding quality, what loss takes from it, and the intervals.

The features are means over frames and the scores are almost linear in them, so a window, a clip
and a long mixed input are all scored alike. Every weight on a loss feature is positive.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize, nnls

from edgevq.model import Card, Model
from edgevq.model import expression as ex
from edgevq_export.defaults.tables import Rows
from edgevq_export.fitting.curves import evaluate
from edgevq_export.fitting.samples import Floats, Inputs
from edgevq_export.mos import load_constants, mos_inputs, mos_score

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
}
# Name -> the range that the core can give, and a typical value.
INPUTS = {
    "coding_vmaf": (0, 100, 80),
    "coding_psnr": (10, 60, 36),
    "coding_ssim": (0, 1, 0.95),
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


def fit_default(probe: str, clips: Rows, windows: Rows, optimism: Mapping[str, float]) -> Model:
    """`optimism` is how much the core's estimates err more on new scenes than on these rows."""
    x = {name: ex.feature(name, *span) for name, span in INPUTS.items()} | mos_inputs()
    if "mv_mean" in clips.columns:
        x["mv_mean"] = ex.feature("mv_mean", 0, 200, 3)
    rows = clips.joined(windows)
    scores, coding_scores = [], {}
    for name, target in TARGETS.items():
        coding = ex.clamp(_fit_coding(name, x, rows.clean), target.low, target.high)
        fitted = _fit_spread(name, coding, _coding_risks(name, x), rows.clean, ex.constant(0))
        spread = fitted * optimism[name]
        coding_scores[name] = _score(name, coding, spread)
        drop = _fit_drop(name, coding, x, rows.damaged)
        risks = [
            ex.log(drop + target.least_error),
            ex.log(x["frame_count"]),
            x["loss_damaged_area"],
        ]
        gate = drop / (drop + target.least_error)
        value = coding - drop
        added = _fit_spread(name, value, risks, rows.damaged, fitted, gate)
        scores.append(_score(name, value, ex.sqrt(spread * spread + added * added)))
    scores.append(mos_score(coding_scores["vmaf"], x))
    return ex.build_model(f"default-{probe}", scores, _card(probe, clips))


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.{DIGITS}g}") for value in values]


def _matrix(terms: list[ex.Expression], rows: Rows) -> Floats:
    return np.stack([_values(term, rows) for term in terms], axis=1)


def _values(term: ex.Expression, rows: Rows) -> Floats:
    return np.broadcast_to(evaluate(term, rows.numbers), len(rows))


def _score(name: str, value: ex.Expression, spread: ex.Expression) -> ex.Score:
    target = TARGETS[name]
    return ex.Score(name, value, target.low, target.high, (value - spread, value + spread))


def _fit_coding(name: str, x: Inputs, rows: Rows) -> ex.Expression:
    """A slope on the shortfall from a perfect score, which therefore stays perfect."""
    top = TARGETS[name].high
    shortfall = top - x[f"coding_{name}"]
    weights = nnls(_matrix([shortfall], rows), top - rows[name])[0]
    return ex.weighted_sum([shortfall], _rounded(-weights), top)


def _fit_drop(name: str, coding: ex.Expression, x: Inputs, rows: Rows) -> ex.Expression:
    """Fitted to what the loss truly took, so that it does not learn the coding estimate's error."""
    terms = [x[f"loss_{name}_drop"], x["loss_damaged_area"], x["loss_frozen_frames"]]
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
    return [room, level, calm, x["texture"] * 0.1, ex.log(x["frame_count"])]


def _fit_spread(
    name: str,
    value: ex.Expression,
    risks: list[ex.Expression],
    rows: Rows,
    base: ex.Expression,
    gate: ex.Operand = 1.0,
) -> ex.Expression:
    """gate * exp(a line in the risks): half the interval, once `base` is added in squares.

    It is a quantile regression in which every scene weighs the same.
    """
    target = TARGETS[name]
    miss = np.abs(_values(value, rows).clip(target.low, target.high) - rows[name])
    miss = np.log(np.maximum(miss, target.least_error))
    _, scene, sizes = np.unique(rows["scene"], return_inverse=True, return_counts=True)
    share = 1 / (sizes[scene] * len(sizes))
    raw = _matrix(risks, rows)
    centre, scale = raw.mean(axis=0), raw.std(axis=0) + 1e-9
    design = np.column_stack([np.ones(len(rows)), (raw - centre) / scale])
    floor, opening = _values(base, rows) ** 2, _values(ex.constant(1) * gate, rows) ** 2
    softness, ridge = 0.05, 1e-3  # Both make the optimum unique and smooth.

    def cost(weights: Floats) -> tuple[float, Floats]:
        own = opening * np.exp(2 * design @ weights)
        excess = (miss - 0.5 * np.log(floor + own)) / softness
        pinball = softness * (np.logaddexp(0, excess) - (1 - COVERAGE) * excess)
        slope = (0.5 + 0.5 * np.tanh(excess / 2) - (1 - COVERAGE)) * own / (floor + own)
        shrunk = np.r_[0, weights[1:]]
        gradient = 2 * ridge * shrunk - design.T @ (share * slope)
        return float(share @ pinball + ridge * shrunk @ shrunk), gradient

    start = np.r_[np.quantile(miss, COVERAGE), np.zeros(len(risks))]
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
        method="calibrated distortion estimate, with a linear loss term",
        summary=f"VMAF, PSNR, SSIM and MOS from the {probe} probe",
        probe=probe,
        credit=f"mos: {mos.credit}",
        terms=f"vmaf, psnr and ssim: Apache-2.0. mos: {mos.terms}",
        notes=(
            f"Fitted on {len(clips)} x264 and OpenH264 clips of {len(set(clips['scene']))} scenes.",
            "docs/accuracy.md gives its error on scenes that it never saw.",
        ),
        ranges={name: (float(low), float(high)) for name, (low, high) in ranges.items()},
    )
