"""VSSIM (Wang, Lu and Bovik, 2004), and Rossholm and Lövström's form for small pictures.

SSIM is sampled in 8x8 windows. Dark windows count less, and so do frames in fast motion.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from edgevq_export.labels.video import Pixels, RawVideo, Values

Positions = NDArray[np.int64]

WINDOW = 8
WINDOWS_PER_FRAME = 100
PLANE_WEIGHTS = (0.8, 0.1, 0.1)
MOTION_SCALE = 16.0
MODIFIED_MOTION_SCALE = 2.0
SEARCH_RANGE = 24
MOTION_INTERVAL = 3  # Global motion changes slowly, and the search is the costly part.


@dataclass(frozen=True)
class Sampling:
    """All that depends on the original alone, so that its encodes can share it."""

    rows: Positions
    columns: Positions
    motion: Values


def sample_original(original: RawVideo) -> Sampling:
    luma = original.planes()[0]
    shape = (len(luma), WINDOWS_PER_FRAME)
    random = np.random.default_rng(0)
    rows = random.integers(0, original.height - WINDOW + 1, shape)
    columns = random.integers(0, original.width - WINDOW + 1, shape)
    measured = range(0, len(luma) - 1, MOTION_INTERVAL)
    lengths = [_mean_motion(luma[i], luma[i + 1], rows[i], columns[i]) for i in measured]
    motion = np.interp(range(len(luma)), measured, lengths) if lengths else np.zeros(len(luma))
    return Sampling(rows, columns, motion)


def frame_vssim(original: RawVideo, decoded: RawVideo, sampling: Sampling) -> dict[str, Values]:
    """Each frame's quality, and its weight in the plain and in the modified pooling."""
    unit = 255 / original.peak
    similarity = np.zeros(sampling.rows.shape)
    for index, (first, second) in enumerate(zip(original.planes(), decoded.planes(), strict=True)):
        x, y = (unit * _windows(plane, sampling, 2 if index else 1) for plane in (first, second))
        similarity += PLANE_WEIGHTS[index] * _ssim(x, y)
        if index == 0:
            brightness = np.clip((x.mean(axis=-1) - 40) / 10, 0, 1)
    total = brightness.sum(axis=1)
    return {
        "vssim": (brightness * similarity).sum(axis=1) / np.maximum(total, 1e-9),
        "vssim_weight": total * motion_weight(sampling.motion / MOTION_SCALE),
        "vssim_modified_weight": total * motion_weight(sampling.motion / MODIFIED_MOTION_SCALE),
    }


def motion_weight(level: Values) -> Values:
    """1 up to a motion level of 0.8, falling to 0 at 1.2."""
    return np.clip((1.2 - level) / 0.4, 0, 1)


def _windows(plane: Pixels, sampling: Sampling, subsampling: int) -> Values:
    size = WINDOW // subsampling
    view = sliding_window_view(plane, (size, size), axis=(1, 2))
    frames = np.arange(len(plane))[:, None]
    picked = view[frames, sampling.rows // subsampling, sampling.columns // subsampling]
    return np.asarray(picked, np.float64).reshape(*sampling.rows.shape, -1)


def _ssim(x: Values, y: Values) -> Values:
    c1, c2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
    mean_x, mean_y = x.mean(axis=-1), y.mean(axis=-1)
    count = x.shape[-1]
    covariance = ((x * y).mean(axis=-1) - mean_x * mean_y) * count / (count - 1)
    variances = x.var(axis=-1, ddof=1) + y.var(axis=-1, ddof=1)
    luminance = (2 * mean_x * mean_y + c1) / (mean_x**2 + mean_y**2 + c1)
    return np.asarray(luminance * (2 * covariance + c2) / (variances + c2))


def _mean_motion(current: Pixels, following: Pixels, rows: Positions, columns: Positions) -> float:
    """Mean length of the windows' vectors, by a full search for the least squared error."""
    side, offsets = WINDOW + 2 * SEARCH_RANGE, 2 * SEARCH_RANGE + 1
    padded = np.pad(following, SEARCH_RANGE, mode="edge")
    blocks = sliding_window_view(current, (WINDOW, WINDOW))[rows, columns].astype(np.float32)
    level = blocks.mean(axis=(1, 2), keepdims=True)
    areas = sliding_window_view(padded, (side, side))[rows, columns] - level
    box = fft.rfft2(np.ones((WINDOW, WINDOW), np.float32), (side, side)).conj()
    pattern = fft.rfft2(blocks - level, (side, side)).conj()
    error = fft.irfft2(fft.rfft2(areas * areas) * box - 2 * fft.rfft2(areas) * pattern)
    steps = np.arange(-SEARCH_RANGE, SEARCH_RANGE + 1, dtype=np.float32)
    length = np.hypot(steps[:, None], steps[None, :])
    # A flat window matches anywhere; a small cost for length keeps it still.
    cost = error[:, :offsets, :offsets] + 4 * length
    return float(length.reshape(-1)[cost.reshape(len(rows), -1).argmin(axis=1)].mean())
