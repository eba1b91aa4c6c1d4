"""A network with one hidden layer, as the trainer holds it, and the fit of one on rows."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np

from edgevq_export.train.networks import descent
from edgevq_export.train.networks.descent import Schedule, Start, Weights, layer
from edgevq_export.train.networks.sequences import Array

# Takes the outputs for some rows, and those rows of each further array; gives the mean loss.
RowLoss = Callable[..., Any]
DIRECT_PACE = 2.0  # So the linear part is learnt first, and decays least.


@dataclass(frozen=True)
class Perceptron:
    """outputs = layer(relu(layer(x, hidden)), output) + layer(x, direct), with x inside `limits`"""

    inputs: tuple[str, ...]
    hidden: Array
    output: Array
    direct: Array | None = None
    limits: Array | None = None  # The least and the greatest value of each input.

    @staticmethod
    def empty(outputs: Sequence[float]) -> Perceptron:
        """Gives these outputs, whatever the inputs."""
        return Perceptron((), np.zeros((1, 0), "f4"), np.array([outputs], "f4"))

    def widened(self, inputs: Sequence[str], units: int) -> Perceptron:
        """The same function, with zero weights for the inputs and units that are new.

        An input that is not among `inputs` is dropped. A new one is held at zero until a fit.
        """

        def by_name(matrix: Array) -> Array:
            rows = dict(zip(self.inputs, matrix, strict=False))
            return np.array([*(rows.get(name, 0 * matrix[-1]) for name in inputs), matrix[-1]])

        more = max(0, units - self.hidden.shape[1])
        hidden = np.pad(by_name(self.hidden), ((0, 0), (0, more)))
        output = np.insert(self.output, [-1] * more, 0, axis=0) if more else self.output
        direct = None if self.direct is None else by_name(self.direct)
        limits = (
            None if self.limits is None else by_name(np.pad(self.limits, ((0, 1), (0, 0))))[:-1]
        )
        return Perceptron(tuple(inputs), hidden, output, direct, limits)

    def run(self, inputs: Array) -> Array:
        inputs = inputs if self.limits is None else inputs.clip(*self.limits.T)
        return np.asarray(forward(self.weights(), inputs))

    def weights(self) -> Weights:
        absent = np.zeros((len(self.hidden), self.output.shape[1]), "f4")
        direct = absent if self.direct is None else self.direct
        return {"hidden": self.hidden, "output": self.output, "direct": direct}


def forward(weights: Weights, inputs: Any) -> Any:
    units = jax.nn.relu(layer(inputs, weights["hidden"]))
    return layer(units, weights["output"]) + layer(inputs, weights["direct"])


def fit(
    network: Perceptron,
    inputs: Array,
    others: Sequence[Array],
    loss: RowLoss,
    batch_size: int,
    schedule: Schedule,
    random: np.random.Generator,
    progress: str | None,
) -> Perceptron:
    """A row may hold several cells, each with its own inputs and outputs."""
    flat = inputs.reshape(-1, inputs.shape[-1])
    sample = flat[random.integers(len(flat), size=20_000)]
    limits = np.percentile(sample, [0.05, 99.95], axis=0).T.astype("f4")
    if network.limits is not None:
        # A few clips must not narrow the range that many clips taught.
        limits[:, 0] = np.minimum(limits[:, 0], network.limits[:, 0])
        limits[:, 1] = np.maximum(limits[:, 1], network.limits[:, 1])
    rows = descent.whitening(sample.clip(*limits.T))
    start = Start(
        network.weights(),
        rows={"hidden": rows, "direct": rows},
        columns={"direct": np.array(DIRECT_PACE, "f4")},
        jitter={"hidden": descent.jitter_for(network.hidden, random)},
    )

    def batches() -> Iterator[list[Array]]:
        while True:
            chosen = random.integers(len(inputs), size=batch_size)
            yield [inputs[chosen].clip(*limits.T), *(other[chosen] for other in others)]

    fitted = descent.descend(_on_rows(loss), start, batches(), schedule, progress)
    return replace(network, limits=limits, **fitted)


@functools.cache
def _on_rows(loss: RowLoss) -> descent.Loss:
    return lambda weights, _, batch: (loss(forward(weights, batch[0]), *batch[1:]), None)
