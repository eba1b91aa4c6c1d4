"""The three networks of the loss estimate: their rows of training data, and their losses.

`repeat` gives the error of showing a picture again, `patch` that of hiding a part of one, and
`impact` what a frame's damage costs in each score. Errors are base-2 logarithms of an MSE.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import av
import jax
import jax.numpy as jnp
import numpy as np
import optax

from edgevq_export.corpus.store import Clip
from edgevq_export.train.networks.coding import COLUMNS, DB_PER_DOUBLING, ROWS
from edgevq_export.train.networks.sequences import Array, Trace

SPANS = (1, 2, 4, 8)  # Frames over which a repeat's error is estimated.
ROWS_A_CLIP = 12
FLOOR = 0.25  # An MSE below this is hidden by any coding error.
CELL_WEIGHT = 0.5  # Of the cells' own errors, beside the error of their mean.
DAMAGE = ("damage_mse", "damage_fresh", "damage_absent")
PLAIN_PATCH = (0.0, -20.0)  # As much error as a repeat, and nothing added.
HALVING_MSE = 10.0  # As in csrc/estimate/loss_impact.c.
# The misses that count alike: in doublings of MSE, decibels, SSIM and VMAF points.
TOLERANCES = np.array([2.5, 3.0, 0.06, 7.0], np.float32)


def columns(trace: Trace, role: str, names: Sequence[str], rows: Array) -> Array:
    """A network's inputs by row, by cell if any of them is a cell's, and by name."""
    values = []
    for name in names:
        # A frame is patched before its own cells are learnt from, and traced after.
        earlier = role == "patch" and name.startswith("cell_")
        own = trace.get(f"{role}.{name}", trace.get(name))
        assert own is not None, name
        values.append(own[np.maximum(rows - earlier, 0)])
    if any(value.ndim > 1 for value in values):
        values = [value if value.ndim > 1 else value[:, None] for value in values]
    return np.stack(np.broadcast_arrays(*values), -1)


@functools.lru_cache(4096)
def repeat_errors(path: Path) -> Array:
    """The MSE between each frame and later ones: by place, cell and span; NaN past the end."""
    side = 14  # Pixels sampled along each side of a cell.
    with av.open(str(path)) as container:
        container.streams.video[0].thread_count = 1
        pixels = np.array([_sampled(frame, side) for frame in container.decode(video=0)], "f4")
    errors = np.full((len(pixels), ROWS * COLUMNS, len(SPANS)), np.nan, np.float32)
    for index, span in enumerate(SPANS):
        squares = np.square(pixels[span:] - pixels[:-span])
        cells = squares.reshape(-1, ROWS, side, COLUMNS, side).mean((2, 4))
        errors[:-span, :, index] = cells.reshape(-1, ROWS * COLUMNS)
    return errors


def _sampled(frame: av.VideoFrame, side: int) -> Array:
    rows = np.linspace(0, frame.height - 1, side * ROWS).astype(int)
    across = np.linspace(0, frame.width - 1, side * COLUMNS).astype(int)
    return np.asarray(frame.to_ndarray(format="yuv420p")[rows][:, across])


def repeat_rows(trace: Trace, names: Sequence[str], errors: Array) -> tuple[Array, Array]:
    """What was known after some of a clean clip's I and P frames, and what a repeat then cost."""
    places = trace["place"]
    rows = np.flatnonzero((trace["is_b"] == 0) & (places >= 0) & (places < len(errors) - 1))
    rows = rows[:: 1 + len(rows) // ROWS_A_CLIP]
    inputs, truth = columns(trace, "repeat", names, rows), errors[places[rows]]
    return (inputs, truth) if inputs.ndim > 2 else (inputs[:, None], truth.mean(1, keepdims=True))


def repeat_loss(outputs: Any, truth: Any) -> Any:
    cells = _power(outputs)
    whole = _huber(_log_miss(cells.mean(1), truth.mean(1)), 2)
    return whole.mean() + CELL_WEIGHT * _huber(_log_miss(cells, truth), 2).mean()


def patch_rows(trace: Trace, names: Sequence[str], clip: Clip) -> tuple[Array, ...]:
    """For each frame that lacks a part: inputs, its cells' DAMAGE, and their true and its true MSE.

    The clip must have been traced with PLAIN_PATCH.
    """
    harmed = (trace["fresh_mse"] > 0) & (trace["frozen_frames"] == 0)
    rows = np.flatnonzero((trace["place"] >= 0) & harmed)
    inputs, damage = (columns(trace, "patch", wanted, rows) for wanted in (names, DAMAGE))
    unknown = np.full((len(clip.labels["vmaf"]), ROWS * COLUMNS), np.nan)
    cells = clip.cell_labels().get("channel_mse", unknown) if inputs.ndim > 2 else unknown
    truths = (one[trace["place"][rows]].astype("f4") for one in (cells, clip.labels["channel_mse"]))
    return inputs if inputs.ndim > 2 else inputs[:, None], damage, *truths


def patch_loss(outputs: Any, damage: Any, cell_truth: Any, truth: Any) -> Any:
    mse, fresh, absent = jnp.moveaxis(damage, -1, 0)
    factor, addend = jnp.moveaxis(_power(outputs), -1, 0)
    cells = jnp.maximum(mse - fresh, 0) + fresh * factor + absent * addend
    own = (absent * _huber(_log_miss(cells, cell_truth), 2)).sum(1) / (absent.sum(1) + 1)
    return (_huber(_log_miss(cells.mean(1), truth), 2) + CELL_WEIGHT * own).mean()


def impact_rows(trace: Trace, names: Sequence[str], clip: Clip, parent: Clip) -> tuple[Array, ...]:
    """For each damaged frame: inputs, errors, each score's fall, clean scores, and a weight."""
    rows = np.flatnonzero((trace["loss_damaged_area"] > 0) & (trace["place"] >= 0))
    clean, damaged, places = parent.labels, clip.labels, trace["place"][rows]
    falls = [clean[name] - damaged[name] for name in ("psnr", "ssim", "vmaf")]
    return (
        columns(trace, "impact", names, rows),
        columns(trace, "impact", ("mse", "coding_error"), rows),
        np.column_stack([damaged["channel_mse"], *falls])[places].astype("f4"),
        np.column_stack([clean["ssim"], clean["vmaf"]])[places].astype("f4"),
        np.full(len(rows), 50 / max(len(trace["place"]), 50), "f4"),
    )


def impact(outputs: Any, errors: Any) -> Any:
    """The MSE, the fall of PSNR, and the shares of SSIM and VMAF that are lost."""
    corrected = outputs + errors[:, :1]
    psnr = DB_PER_DOUBLING * jnp.log2(1 + _power(corrected[:, 1] - errors[:, 1]))
    shares = jax.nn.sigmoid(np.log(2) * (corrected[:, 2:] - HALVING_MSE))
    return jnp.column_stack([_power(corrected[:, 0]), psnr, shares])


def impact_loss(outputs: Any, errors: Any, truth: Any, clean: Any, weight: Any) -> Any:
    found = impact(outputs, errors)
    falls = jnp.column_stack([found[:, 1], found[:, 2:] * clean])
    misses = jnp.column_stack([_log_miss(found[:, 0], truth[:, 0]), falls - truth[:, 1:]])
    return (weight * _huber(misses / TOLERANCES, 3).sum(1)).mean()


def _power(doublings: Any) -> Any:
    return jnp.exp2(doublings.clip(-30, 30))


def _log_miss(estimate: Any, truth: Any) -> Any:
    """In doublings; 0 where the truth is unknown."""
    miss = jnp.log2((estimate + FLOOR) / (jnp.nan_to_num(truth) + FLOOR))
    return jnp.where(jnp.isnan(truth), 0, miss)


def _huber(miss: Any, delta: float) -> Any:
    return optax.huber_loss(miss, delta=delta)
