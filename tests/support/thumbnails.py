"""Compares the luma that a parser rebuilt with a decoder's."""

import numpy as np


def thumbnail(luma, bit_depth):
    """What codec/luma.h keeps of each 16x16 block: its mean, and the RMS of four Haar levels."""
    padding = [(0, -side % 16) for side in luma.shape]
    means = np.pad(luma >> (bit_depth - 8), padding, "edge").astype(np.float32)
    rows, columns = (side // 16 for side in means.shape)
    powers = []
    for side in (16, 8, 4, 2, 1):
        squares = np.square(means, dtype=float).reshape(rows, side, -1).sum(1)
        powers.append(squares.reshape(rows, columns, side).mean(2) / side)
        if side > 1:
            means = (means[::2, ::2] + means[::2, 1::2] + means[1::2, ::2] + means[1::2, 1::2]) / 4
    return 256 * np.dstack([means, *np.sqrt(-np.diff(powers, axis=0))])


def assert_same_luma(picture, luma):
    expected = thumbnail(luma, picture.bit_depth)
    # The mean is the exact sum of 256 samples. The details are cut to whole numbers.
    np.testing.assert_array_equal(picture.luma[..., 0], expected[..., 0])
    np.testing.assert_allclose(picture.luma[..., 1:], expected[..., 1:] - 0.5, atol=0.51)
