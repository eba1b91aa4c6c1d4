"""Measures VMAF on a few frames that stand for the rest, and interpolates between them.

VMAF costs more than the encode that it labels. Frames of one clip that are near in time, PSNR,
SSIM and motion have nearly the same VMAF, and those four cost little.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from edgevq_export.labels.video import RawVideo, Values

FEWEST_FRAMES = 6
# Steps that change VMAF by about the same amount.
STEP_FRAMES = 12
STEP_PSNR = 1.0
STEP_SSIM_DB = 0.7
STEP_MOTION = 1.5


def rough_motion(original: RawVideo) -> Values:
    """Like VMAF's motion: the lesser of the differences from the frames on either side."""
    luma = original.planes()[0][:, : original.height // 4 * 4, : original.width // 4 * 4]
    coarse = np.zeros(luma[:, ::4, ::4].shape, np.int16)
    for row, column in ((0, 0), (0, 2), (2, 0), (2, 2)):
        coarse += luma[:, row::4, column::4]
    steps = np.abs(np.diff(coarse, axis=0)).mean(axis=(1, 2)) / 4
    return np.asarray(np.minimum(np.append(0, steps), np.append(steps, np.inf)))


def locate(psnr: Values, ssim: Values, motion: Values) -> Values:
    """A point for each frame, such that near points have near VMAFs."""
    ssim_db = -10 * np.log10(np.maximum(1 - ssim, 0) + 0.005)
    axes = [
        np.arange(len(psnr)) / STEP_FRAMES,
        np.minimum(psnr, 50) / STEP_PSNR,
        ssim_db / STEP_SSIM_DB,
        np.minimum(motion, 20) / STEP_MOTION,
    ]
    return np.stack(axes, axis=1)


def choose(points: Values, wanted: NDArray[np.bool_], share: float) -> list[int]:
    """Frame 0 and a share of the wanted ones, each as far as can be from those chosen before."""
    count = min(max(FEWEST_FRAMES, round(share * wanted.sum())), wanted[1:].sum())
    chosen = [0]
    distance = np.where(wanted, np.inf, 0)
    for _ in range(count):
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
        chosen.append(int(distance.argmax()))
    return sorted(chosen)


def fill(points: Values, known: list[int], values: Values) -> Values:
    """Passes through the known values, runs straight between them, and stays in their range."""
    distances = np.linalg.norm(points[:, None] - points[known], axis=2)
    basis = np.column_stack([distances, np.ones(len(points))])
    system = np.vstack([basis[known], np.append(np.ones(len(known)), 0)])
    filled = basis @ np.linalg.solve(system, np.append(values, 0))
    return np.asarray(np.clip(filled, values.min(), values.max()))
