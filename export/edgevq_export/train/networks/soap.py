"""SOAP (Vyas et al., 2024): Adam, run along the principal axes of each matrix's gradients.

The networks are tiny, so finding the axes costs next to nothing, and far fewer steps are needed.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

MOMENTUM, MEMORY = 0.9, 0.99
STEPS_AN_AXIS = 10  # The axes are found anew after so many steps.
LARGEST_STEP = 2.0  # Just after that, the running squares may lag.
LEAST_SHARE = 1e-3  # Of the typical gradient. Along weaker axes there is only rounding.


class Moments(NamedTuple):
    mean: Any
    squares: Any  # Along the axes.
    covariances: tuple[Any, Any]  # Between rows, and between columns.
    axes: tuple[Any, Any]


def start(matrix: Any) -> Moments:
    zeros = jnp.zeros_like(matrix)
    rows, columns = (jnp.eye(size) for size in matrix.shape)
    return Moments(zeros, zeros, (0 * rows, 0 * columns), (rows, columns))


def direction(moments: Moments, gradient: Any, count: Any) -> tuple[Any, Moments]:
    """The step to take against `gradient`, which is the `count`-th from 1."""
    rows, columns = (
        MEMORY * old + (1 - MEMORY) * side @ side.T
        for old, side in zip(moments.covariances, (gradient, gradient.T), strict=True)
    )
    left, right = jax.lax.cond(
        count % STEPS_AN_AXIS == 1, lambda: (_axes(rows), _axes(columns)), lambda: moments.axes
    )
    mean = MOMENTUM * moments.mean + (1 - MOMENTUM) * gradient
    squares = MEMORY * moments.squares + (1 - MEMORY) * jnp.square(left.T @ gradient @ right)
    sizes = jnp.sqrt(squares / (1 - MEMORY**count))
    along = left.T @ mean @ right / (1 - MOMENTUM**count)
    along /= sizes + LEAST_SHARE * sizes.mean() + 1e-12
    step = left @ along.clip(-LARGEST_STEP, LARGEST_STEP) @ right.T
    return step, Moments(mean, squares, (rows, columns), (left, right))


def _axes(covariance: Any) -> Any:
    return jnp.linalg.eigh(covariance / (jnp.trace(covariance) + 1e-30))[1]
