"""Gradient descent on a network's weights, by SOAP with weight decay.

What is optimised is the change from the starting weights, in units of the inputs' spread. So
weight decay draws towards the start, and a small corpus cannot undo what a large one taught.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from tqdm import tqdm

from edgevq_export.train.networks import soap
from edgevq_export.train.networks.sequences import Array

T = TypeVar("T")
Weights = dict[str, Any]  # Matrices, each with a row for each input and a last row of biases.
# Gives a batch's loss, and a memory that is handed to it with the next batch. Equal
# losses are compiled only once.
Loss = Callable[[Weights, Any, Any], tuple[Any, Any]]

LEAST_SPREAD = 0.3  # An input that hardly varies in training must not get a huge weight.
WHITENING_RIDGE = 0.3


@dataclass(frozen=True)
class Schedule:
    steps: int
    rate: float
    decay: float


class Start(NamedTuple):
    """A matrix is `weights + rows @ change * columns`, where `change` begins as `jitter`."""

    weights: Weights
    rows: Mapping[str, Array]
    columns: Mapping[str, Array]
    jitter: Mapping[str, Array]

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
    change = {k: start.jitter.get(k, np.zeros_like(v)) for k, v in start.weights.items()}
    moments = {name: soap.start(matrix) for name, matrix in change.items()}
    warm_up, placed = max(1, min(50, schedule.steps // 10)), jax.device_put(start)
    taken = with_progress(islice(batches, schedule.steps), progress, schedule.steps, "step")
    for done, batch in enumerate(taken):
        share = min((done + 1) / warm_up, (schedule.steps - done) / schedule.steps)
        pace = np.array([done + 1, schedule.rate * share, schedule.decay], "f4")
        change, moments, memory = _step(loss, placed, change, moments, memory, batch, pace)
    return start.changed({name: np.asarray(matrix) for name, matrix in change.items()})


@partial(jax.jit, static_argnums=0)
def _step(
    loss: Loss, start: Start, change: Weights, moments: Any, memory: Any, batch: Any, pace: Any
) -> tuple[Weights, Any, Any]:
    count, rate, decay = pace
    slope = jax.grad(lambda change: loss(start.changed(change), memory, batch), has_aux=True)
    gradient, memory = slope(change)
    gradient = {
        name: jnp.nan_to_num(matrix, posinf=0, neginf=0) for name, matrix in gradient.items()
    }
    length = jnp.sqrt(sum(jnp.square(matrix).sum() for matrix in gradient.values()))
    changed, kept = {}, {}
    for name, matrix in change.items():
        step, kept[name] = soap.direction(moments[name], gradient[name] / length.clip(1), count)
        changed[name] = matrix - rate * (step + decay * matrix)
    return changed, kept, memory


def with_progress(items: Iterable[T], name: str | None, total: int, unit: str) -> Iterable[T]:
    """Shows a bar if it has a name. A log is given it seldom."""
    seconds = 0.2 if sys.stderr.isatty() else 30
    pace = {"mininterval": seconds, "maxinterval": seconds}
    bar: Iterable[T] = tqdm(items, name, total, unit=unit, disable=name is None, **pace)
    return iter(bar)


def layer(values: Any, matrix: Any) -> Any:
    return values @ matrix[:-1] + matrix[-1]
