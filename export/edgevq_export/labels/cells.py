"""Luma MSE and SSIM of each frame, and of each cell of the core's 8x6 grid.

The SSIM is that of FFmpeg's `ssim` filter: 8x8 windows, 4 pixels apart, with no weighting.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from edgevq_export.labels.video import RawVideo, Values

COLUMNS, ROWS = 8, 6
BLOCK, MACROBLOCK = 4, 16
WINDOW_PIXELS = 64

Plane = NDArray[np.float32]  # Sums of 16 products of 10-bit samples are still exact.


@dataclass(frozen=True)
class Measured:
    frames: Values
    cells: Values  # By frame and cell, row by row.


def luma_mse(first: RawVideo, second: RawVideo) -> Measured:
    """On the scale of 8-bit samples, whatever the depth."""
    frames, blocks = [], []
    for a, b in zip(first.planes()[0], second.planes()[0], strict=True):
        squares = np.square(np.subtract(a, b, dtype=np.float32))
        frames.append(squares.sum(axis=1).sum(dtype=np.float64) / squares.size)
        blocks.append(_block_sums(squares))
    scale = (255 / first.peak) ** 2
    return Measured(scale * np.array(frames), scale / BLOCK**2 * _cell_means(blocks, first))


def luma_ssim(first: RawVideo, second: RawVideo) -> Measured:
    c1 = (0.01 * first.peak) ** 2 * WINDOW_PIXELS
    c2 = (0.03 * first.peak) ** 2 * WINDOW_PIXELS * (WINDOW_PIXELS - 1)
    windows = []
    for pair in zip(first.planes()[0], second.planes()[0], strict=True):
        a, b = (plane.astype(np.float32) for plane in pair)
        sum_a, sum_b, products, errors = map(_window_sums, (a, b, a * b, np.square(a - b)))
        means, gap = 2 * sum_a * sum_b, np.square(sum_a - sum_b)
        covariance = 2 * WINDOW_PIXELS * products - means + c2
        variances = covariance + WINDOW_PIXELS * errors - gap
        windows.append((means + c1) * covariance / ((means + gap + c1) * variances))
    return Measured(np.array([one.mean() for one in windows]), _cell_means(windows, first))


def _block_sums(plane: Plane) -> Plane:
    height, width = (side // BLOCK * BLOCK for side in plane.shape)
    a, b, c, d = (plane[line:height:BLOCK, :width] for line in range(BLOCK))
    lines = a + b + c + d
    return lines[:, ::BLOCK] + lines[:, 1::BLOCK] + lines[:, 2::BLOCK] + lines[:, 3::BLOCK]


def _window_sums(plane: Plane) -> Values:
    blocks = _block_sums(plane).astype(np.float64)
    pairs = blocks[1:] + blocks[:-1]
    return np.asarray(pairs[:, 1:] + pairs[:, :-1])


def _cell_means(maps: list[Plane] | list[Values], video: RawVideo) -> Values:
    """Of a value for each block of each frame."""
    down = _averaging(video.height, ROWS, maps[0].shape[0])
    across = _averaging(video.width, COLUMNS, maps[0].shape[1])
    return np.array([(down @ one @ across.T).ravel() for one in maps])


def _averaging(pixels: int, cells: int, blocks: int) -> Values:
    """Each cell's weight on each block along one side. Cells hold whole macroblocks."""
    edges = np.arange(cells + 1) * -(-pixels // MACROBLOCK) // cells
    weights = np.zeros((cells, blocks))
    for cell, (start, end) in enumerate(pairwise(edges)):
        first = min(start * MACROBLOCK // BLOCK, blocks - 1)
        weights[cell, first : max(end, start + 1) * MACROBLOCK // BLOCK] = 1
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
