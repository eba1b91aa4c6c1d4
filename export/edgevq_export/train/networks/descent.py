"""Gradient descent on a network's weights, by Optax's AdamW.

What is optimised is the change from the starting weights, in units of the inputs' spread. So
weight decay draws towards the start, and a small corpus cannot undo what a large one taught.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar

import jax
import numpy as np
import optax
from tqdm import tqdm

from edgevq_export.train.networks.sequences import Array

T = TypeVar("T")
Weights = dict[str, Any]  # Matrices, each with a row for each input and a last row of biases.
# Gives a batch's loss, and a memory that is handed to it with the next batch.
Loss = Callable[[Weights, Any, Any], tuple[Any, Any]]

LEAST_SPREAD = 0.3  # An input that hardly varies in training must not get a huge weight.
WHITENING_RIDGE = 0.3


@dataclass(frozen=True)
class Schedule:
    steps: int
    rate: float
    decay: float


@dataclass(frozen=True)
class Start:
    """A matrix is `weights + rows @ change * columns`, where `change` begins as `jitter`."""

    weights: Weights
    rows: Mapping[str, Array] = field(default_factory=dict)
    columns: Mapping[str, Array] = field(default_factory=dict)
    jitter: Mapping[str, Array] = field(default_factory=dict)

    def changed(self, change: Weights) -> Weights:
        scaled = {k: self.rows[k] @ v if k in self.rows else v for k, v in change.items()}
        return {k: v + scaled[k] * self.columns.get(k, 1) for k, v in self.weights.items()}


def whitening(samples: Array) -> Array:
    """Turns weights on centred and mostly uncorrelated inputs into weights on these inputs."""
    samples = samples.astype(float)
    centre, spread = samples.mean(0), np.maximum(samples.std(0), LEAST_SPREAD)
    scaled = (samples - centre) / spread
    variances, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    rows = (axes / np.sqrt(variances + WHITENING_RIDGE)) @ axes.T / spread[:, None]
    matrix = np.eye(len(centre) + 1, dtype=np.float32)
    matrix[:-1, :-1], matrix[-1, :-1] = rows, -centre @ rows
    return matrix


def jitter_for(hidden: Array, random: np.random.Generator) -> Array:
    """Random weights for the units that have none yet, so that they learn different things."""
    noise = random.normal(0, 0.8 / np.sqrt(len(hidden)), hidden.shape)
    return np.asarray(noise * ~hidden.any(0), np.float32)


def descend(
    loss: Loss,
    start: Start,
    batches: Iterable[Any],
    schedule: Schedule,
    progress: str | None,
    memory: Any = None,
) -> Weights:
    """`progress` names the bar to show, if any."""
    warm_up = max(1, min(100, schedule.steps // 10))
    rising = optax.linear_schedule(schedule.rate / warm_up, schedule.rate, warm_up)
    falling = optax.linear_schedule(schedule.rate, 0, max(1, schedule.steps - warm_up))
    rate = optax.join_schedules([rising, falling], [warm_up])
    optimiser = optax.chain(
        optax.zero_nans(),
        optax.clip_by_global_norm(1.0),
        optax.adamw(rate, b2=0.99, weight_decay=schedule.decay),
    )

    @jax.jit
    def step(change: Weights, state: Any, memory: Any, batch: Any) -> tuple[Weights, Any, Any]:
        slope = jax.grad(lambda c: loss(start.changed(c), memory, batch), has_aux=True)
        gradient, memory = slope(change)
        updates, state = optimiser.update(gradient, state, change)
        return optax.apply_updates(change, updates), state, memory

    change = {k: start.jitter.get(k, np.zeros_like(v)) for k, v in start.weights.items()}
    state = optimiser.init(change)
    taken = islice(batches, schedule.steps)
    for batch in with_progress(taken, progress, schedule.steps, "step"):
        change, state, memory = step(change, state, memory, batch)
    return start.changed({name: np.asarray(matrix) for name, matrix in change.items()})


def with_progress(items: Iterable[T], name: str | None, total: int, unit: str) -> Iterable[T]:
    """Shows a bar if it has a name. A log is given it seldom."""
    seconds = 0.2 if sys.stderr.isatty() else 30
    pace = {"mininterval": seconds, "maxinterval": seconds}
    bar: Iterable[T] = tqdm(items, name, total, unit=unit, disable=name is None, **pace)
    return iter(bar)


def layer(values: Any, matrix: Any) -> Any:
    return values @ matrix[:-1] + matrix[-1]
