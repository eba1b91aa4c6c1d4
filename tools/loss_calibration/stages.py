"""The three fits: the error of a repeat, of a patch, and what a frame's damage costs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgevq_export.corpus.store import Clip
from tools.loss_calibration import recording
from tools.loss_calibration.network import Network, Recipe, fit
from tools.recorders import Array

REPEAT = Recipe(units=16, outputs=4, steps=2500, batch=64, decay=0.01)
PATCH = Recipe(units=4, outputs=2, steps=1500, batch=256, decay=0.03)
IMPACT = Recipe(units=12, outputs=4, steps=6000, batch=512, decay=0.0015)
VIEWS = {
    "headers": recording.SCENE_HEADER_INPUTS,
    "side_data": recording.SCENE_INPUTS + recording.SPOT_SIDE_DATA_INPUTS,
    "syntax": recording.SCENE_INPUTS + recording.SPOT_INPUTS,
}
FLOOR = 0.25  # An MSE below this is hidden by any coding error.
CELL_WEIGHT = 0.5  # Of the cells' own errors, beside the error of their mean.
PLAIN_PATCH = (0.0, -20.0)  # As much error as a repeat, and nothing added.
HALVING_MSE = 10.0  # As in loss_impact.c.
DECIBELS_PER_DOUBLING = 3.0103
LN2 = float(np.log(2))
# The misses that count alike: in doublings of MSE, decibels, SSIM and VMAF points.
TOLERANCES = np.array([2.5, 3.0, 0.06, 10.0])


@dataclass(frozen=True)
class Damaged:
    """A damaged clip's recorded frames, and where each is shown."""

    clip: Clip
    parent: Clip
    frames: Array
    places: Array


def log_miss(estimate: Array, truth: Array) -> Array:
    """In doublings, clipped so that the loss is Huber's; 0 where the truth is unknown."""
    return np.asarray(np.nan_to_num(np.log2((estimate + FLOOR) / (truth + FLOOR)).clip(-2, 2)))


def power(doublings: Array) -> Array:
    return np.asarray(np.exp2(doublings.clip(-30, 30)))


def repeat_rows(frames: Array, errors: Array, view: str) -> tuple[Array, Array]:
    """What was known after some of a clean clip's I and P frames, and what a repeat then cost."""
    places = frames["time"].argsort().argsort()
    rows = np.flatnonzero((frames["type"] != recording.TYPE_B) & (places < len(places) - 1))
    rows = rows[:: 1 + len(rows) // 24]
    scene, truth = frames["scene"][rows, None], errors[places[rows]]
    if view == "headers":
        return scene[..., : VIEWS[view]], truth.mean(1, keepdims=True)
    inputs = np.dstack([scene.repeat(truth.shape[1], 1), frames["spots"][rows]])
    return inputs[..., : VIEWS[view]], truth


def fit_repeat(inputs: Array, truth: Array) -> Network:
    def gradient(outputs: Array, rows: Array) -> Array:
        cells = power(outputs)
        mean = cells.mean(1, keepdims=True)
        whole = log_miss(mean, truth[rows].mean(1, keepdims=True)) * cells / (mean + FLOOR)
        own = log_miss(cells, truth[rows]) * (cells + FLOOR / 10) / (cells + FLOOR)
        return np.asarray((whole + CELL_WEIGHT * own) / cells.shape[1])

    return fit(inputs, gradient, REPEAT)


def fit_patch(clips: Sequence[Damaged]) -> Network:
    """The clips must have been recorded with PLAIN_PATCH."""
    frames = np.concatenate([one.frames for one in clips])
    truth = np.concatenate([one.clip.labels["channel_mse"][one.places] for one in clips])
    placed = np.concatenate([one.places >= 0 for one in clips])
    chosen = placed & (frames["fresh"] > 0) & (frames["frozen"] == 0)
    frames, truth = frames[chosen], truth[chosen]
    inherited = np.maximum(frames["map_mse"] - frames["fresh"], 0)
    scales = np.column_stack([frames["fresh"], power(frames["patch"][:, recording.PATCH_SHARE])])

    def gradient(outputs: Array, rows: Array) -> Array:
        added = scales[rows] * power(outputs)
        total = inherited[rows] + added.sum(1)
        return np.asarray((log_miss(total, truth[rows]) / (total + FLOOR))[:, None] * added)

    return fit(frames["patch"], gradient, PATCH)


def impact(doublings: Array, inputs: Array) -> Array:
    """What evq_loss_impact makes of its network's outputs."""
    errors = doublings + inputs[:, [recording.IMPACT_MSE]]
    against_coding = errors[:, 1] - inputs[:, recording.IMPACT_CODING_ERROR]
    psnr = DECIBELS_PER_DOUBLING * np.log2(1 + power(against_coding))
    return np.column_stack(
        [power(errors[:, 0]), psnr, 1 / (1 + power(HALVING_MSE - errors[:, 2:]))]
    )


def true_drops(one: Damaged) -> tuple[Array, Array]:
    """By place: the channel's MSE and each score's fall, and the clean SSIM and VMAF."""
    clean, damaged = one.parent.labels, one.clip.labels
    falls = [clean[name] - damaged[name] for name in ("psnr", "ssim", "vmaf")]
    drops = np.column_stack([damaged["channel_mse"], *falls])
    return drops, np.column_stack([clean["ssim"], clean["vmaf"]])


def fit_impact(clips: Sequence[Damaged]) -> Network:
    parts = []
    for one in clips:
        rows = np.flatnonzero((one.frames["area"] > 0) & (one.places >= 0))
        truths = [values[one.places[rows]] for values in true_drops(one)]
        parts.append((one.frames["impact"][rows], *truths, np.full(len(rows), 1 / len(one.frames))))
    inputs, truth, clean, weight = (np.concatenate(column) for column in zip(*parts, strict=True))
    weight /= weight.mean()

    def gradient(outputs: Array, rows: Array) -> Array:
        guess = impact(outputs, inputs[rows])
        mse, psnr, shares = guess[:, 0], guess[:, 1], guess[:, 2:]
        misses = np.column_stack(
            [
                log_miss(mse, truth[rows, 0]),
                psnr - truth[rows, 1],
                shares * clean[rows] - truth[rows, 2:],
            ]
        )
        slopes = np.column_stack(
            [
                mse / (mse + FLOOR),
                DECIBELS_PER_DOUBLING * (1 - power(-psnr / DECIBELS_PER_DOUBLING)),
                LN2 * shares * (1 - shares) * clean[rows],
            ]
        )
        pull = np.clip(misses / TOLERANCES, -3, 3) * slopes / TOLERANCES
        return np.asarray(np.nan_to_num(pull) * weight[rows, None])

    return fit(inputs, gradient, IMPACT)
