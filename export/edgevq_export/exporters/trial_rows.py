"""Rows of features that exercise a model across its inputs' ranges, edges included."""

from __future__ import annotations

import numpy as np

from edgevq.model import Model
from edgevq.model.operators import Array


def trial_rows(model: Model, count: int, seed: int = 0) -> Array:
    """A seeded [count, inputs] array of float32 numbers.

    Each cell is uniform in its range, of any magnitude from 1e-6 up, just inside an end, at an end,
    zero or unknown. Half the rows mix those kinds, and the others keep to one.
    """
    random = np.random.default_rng(seed)
    shape = (count, len(model.inputs))
    low = np.array([item.low for item in model.inputs])
    high = np.array([item.high for item in model.inputs])
    inset = (high - low) * 10 ** random.uniform(-6, 0, shape)
    sign = np.where(low < 0, random.choice([-1, 1], shape), 1)
    decades = np.log10(np.maximum(np.maximum(-low, high), 1e-5))
    from_low = random.random(shape) < 0.5
    kinds = [
        random.uniform(low, high, shape),
        sign * 10 ** random.uniform(-6, decades, shape),
        np.where(from_low, low + inset, high - inset),
        np.where(from_low, low, high),
        np.zeros(shape),
        np.full(shape, np.nan),
    ]
    chosen = random.choice(len(kinds), shape, p=[0.4, 0.2, 0.1, 0.15, 0.075, 0.075])
    chosen[::2] = chosen[::2, :1]
    return np.asarray(np.choose(chosen, kinds), np.float32)
