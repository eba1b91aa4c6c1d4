"""Fits the networks of csrc/stats/loss_network.h, and writes them as C."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from edgevq.files import write_atomically
from tools.recorders import WEIGHTS, Array

# Takes some rows' outputs and those rows' indexes; gives the loss's gradient in the outputs.
Gradient = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Network:
    range: Array
    first: Array
    second: Array

    def run(self, inputs: Array) -> Array:
        outputs = self.second.shape[1]
        sums = np.clip(inputs, *self.range.T) @ self.first[:-1] + self.first[-1]
        return np.asarray(sums[..., :outputs] + np.maximum(sums[..., outputs:], 0) @ self.second)


@dataclass(frozen=True)
class Recipe:
    units: int
    outputs: int
    steps: int
    batch: int
    decay: float  # Of the units' weights; the linear ones get a tenth of it.
    rate: float = 0.02


def constant(inputs: int, values: Sequence[float]) -> Network:
    outputs = len(values)
    first = np.zeros((inputs + 1, outputs + 1))
    first[-1, :outputs] = values
    return Network(np.zeros((inputs, 2)), first, np.zeros((1, outputs)))


def fit(inputs: Array, gradient: Gradient, recipe: Recipe) -> Network:
    """Adam on standardised inputs. A row may hold several cells, each with its own outputs."""
    random = np.random.default_rng(0)
    count, outputs = inputs.shape[-1], recipe.outputs
    flat = inputs.reshape(-1, count)
    limits = np.percentile(flat[:: 1 + len(flat) // 100_000], [0.05, 99.95], axis=0)
    mean, spread = flat.mean(0, dtype=float), flat.std(0, dtype=float) + 0.05
    scaled = ((np.clip(inputs, *limits) - mean) / spread).astype(np.float32)
    first = np.zeros((count + 1, outputs + recipe.units), np.float32)
    first[:-1, outputs:] = random.normal(0, count**-0.5, (count, recipe.units))
    second = random.normal(0, 0.05, (recipe.units, outputs)).astype(np.float32)
    decay = np.full_like(first, recipe.decay)
    decay[:, :outputs] /= 10
    decay[-1] = 0
    moments = [(np.zeros_like(weights), np.zeros_like(weights)) for weights in (first, second)]
    for step in range(1, recipe.steps + 1):
        rows = random.integers(len(inputs), size=recipe.batch)
        batch = scaled[rows].reshape(-1, count)
        sums = batch @ first[:-1] + first[-1]
        units = np.maximum(sums[:, outputs:], 0)
        result = (sums[:, :outputs] + units @ second).reshape(len(rows), *inputs.shape[1:-1], -1)
        slope = gradient(result, rows).reshape(-1, outputs).astype(np.float32) / recipe.batch
        back = np.hstack([slope, (slope @ second.T) * (units > 0)])
        slopes = (
            np.vstack([batch.T @ back, back.sum(0)]) + decay * first,
            units.T @ slope + recipe.decay * second,
        )
        rate = recipe.rate * min(step / 50, 1) * (1 - step / recipe.steps)
        for weights, change, (fast, slow) in zip((first, second), slopes, moments, strict=True):
            fast += 0.1 * (change - fast)
            slow += 0.01 * (change**2 - slow)
            weights -= rate * fast / (np.sqrt(slow / (1 - 0.99**step)) + 1e-8)
    plain = first[:-1] / spread[:, None]
    return Network(limits.T, np.vstack([plain, first[-1] - mean @ plain]), second)


def write(name: str, network: Network) -> None:
    write_atomically(WEIGHTS / f"loss_{name}.c", source(name, network))


def source(name: str, network: Network) -> str:
    """The network as C, with its weights in 16 bits."""
    peaks = np.append(np.abs(network.first).max(axis=1), np.abs(network.second).max())
    steps = np.maximum(peaks, 1e-9) / 32767
    units, outputs = network.second.shape
    lines = [
        "/* Written by `make loss-calibration`. */",
        '#include "stats/loss_network.h"',
        "",
        "/* clang-format off */",
        *_array("float range", (f"{value:.5f}f" for value in network.range.flat)),
        *_array("float steps", (f"{step:.6e}f" for step in steps)),
        *_array("int16_t first", map(round, (network.first / steps[:-1, None]).flat)),
        *_array("int16_t second", map(round, (network.second / steps[-1]).flat)),
        f"const evq_loss_network evq_{name}_network = {{",
        f"    {len(network.range)}, {units}, {outputs}, range, steps, first, second,",
        "};",
        "/* clang-format on */",
        "",
    ]
    return "\n".join(lines)


def _array(declaration: str, values: Iterable[object]) -> list[str]:
    numbers = " ".join(f"{value}," for value in values)
    body = textwrap.wrap(numbers, 100, initial_indent="    ", subsequent_indent="    ")
    return [f"static const {declaration}[] = {{", *body, "};"]
