"""The networks that make the coding and loss features: dense layers over named inputs.

The core runs them on every frame. It finds each by its name, and each input by its own.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from edgevq.model.checks import ModelError, check_names, check_numbers

MAX_NETWORKS = 64
MAX_NETWORK_INPUTS = 256
MAX_UNITS = 128
MAX_LAYERS = 4
MAX_STEP = 10000.0
OUTPUT_LIMIT = 1000.0

# The table stores each of these as its place here.
ACTIVATIONS = ("linear", "relu", "softsign")
CODECS = ("", "h264", "hevc", "av1", "vp9")
PROBES = ("parser", "sampled", "headers", "decoder")


@dataclass(frozen=True)
class Layer:
    """A row of weights for each input, and then a row of biases.

    `integers` holds them row by row as little-endian int16, and each row has a step: what 1 stands
    for. The first `linear_units` skip the activation, which lets a linear term reach the output.
    """

    steps: tuple[float, ...] = field(repr=False)
    integers: bytes = field(repr=False)
    activation: str = "linear"
    linear_units: int = 0

    @classmethod
    def from_matrix(
        cls, matrix: Any, activation: str = "linear", linear_units: int = 0, bits: int = 16
    ) -> Layer:
        """Rounds floats, shaped [inputs + 1, units]. With 8 bits the table takes half the room."""
        import numpy as np

        weights = np.asarray(matrix, np.float64)
        if not np.isfinite(weights).all():
            raise ModelError("a network's weights must be finite")
        steps = (np.abs(weights).max(axis=1) / (2 ** (bits - 1) - 1)).astype(np.float32)
        steps[steps < np.finfo(np.float32).tiny] = 0
        integers = np.rint(weights / np.where(steps > 0, steps, 1)[:, None]).astype("<i2")
        return cls(tuple(steps.tolist()), integers.tobytes(), activation, linear_units)

    @property
    def units(self) -> int:
        return len(self.integers) // (2 * len(self.steps))

    @property
    def rows(self) -> list[tuple[int, ...]]:
        return list(struct.iter_unpack(f"<{self.units}h", self.integers))

    @property
    def matrix(self) -> Any:
        """The weights as a float32 array, shaped [inputs + 1, units]."""
        import numpy as np

        integers = np.frombuffer(self.integers, "<i2").reshape(len(self.steps), -1)
        return integers.astype(np.float32) * np.array(self.steps, np.float32)[:, None]


@dataclass(frozen=True)
class Network:
    """A valid network: construction raises ModelError otherwise.

    `ranges`, if given, clamps each input. An empty `codec` or `probes` serves them all.
    """

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    layers: tuple[Layer, ...]
    ranges: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    codec: str = ""
    probes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_names("network", [self.name])
        try:
            _check_network(self)
        except ModelError as error:
            raise ModelError(f"network {self.name!r}: {error}") from None
        object.__setattr__(self, "probes", tuple(p for p in PROBES if p in self.probes))

    def serves(self, probe: str) -> bool:
        return not self.probes or probe in self.probes

    def run(self, inputs: Any) -> Any:
        """What the core computes, in float64: [..., inputs] to [..., outputs]."""
        import numpy as np

        values = np.asarray(inputs, np.float64)
        if self.ranges:
            values = values.clip(*np.transpose(self.ranges))
        for layer in self.layers:
            matrix = layer.matrix
            values = values @ matrix[:-1] + matrix[-1]
            rest = values[..., layer.linear_units :]
            if layer.activation == "relu":
                rest[...] = np.maximum(rest, 0)
            elif layer.activation == "softsign":
                rest /= 1 + np.abs(rest)
        return values.clip(-OUTPUT_LIMIT, OUTPUT_LIMIT)


def find_network(networks: Iterable[Network], name: str, probe: str, codec: str) -> Network | None:
    """The one that the core would run: that of the codec, or else that of any codec."""
    found = {n.codec: n for n in networks if n.name == name and n.serves(probe)}
    return found.get(codec, found.get(""))


def check_networks(networks: Sequence[Network]) -> None:
    if len(networks) > MAX_NETWORKS:
        raise ModelError(
            f"the model is too large: {len(networks)} networks, and the limit is {MAX_NETWORKS}"
        )
    seen = set()
    for network in networks:
        for probe in network.probes or PROBES:
            if (network.name, network.codec, probe) in seen:
                raise ModelError(f"two networks named {network.name!r} serve the probe '{probe}'")
            seen.add((network.name, network.codec, probe))


def _check_network(network: Network) -> None:
    _check_count("inputs", len(network.inputs), MAX_NETWORK_INPUTS)
    _check_count("layers", len(network.layers), MAX_LAYERS)
    check_names("input", network.inputs)
    check_names("output", network.outputs)
    _check_choice("codec", network.codec, CODECS)
    for probe in network.probes:
        _check_choice("probe", probe, PROBES)
    if len(network.ranges) not in (0, len(network.inputs)):
        raise ModelError("it needs a range for every input, or for none")
    for low, high in network.ranges:
        check_numbers("a range", (low, high))
        if low > high:
            raise ModelError("a range needs low <= high")
    width = len(network.inputs)
    for layer in network.layers:
        _check_layer(layer, width)
        width = layer.units
    if width != len(network.outputs):
        raise ModelError(f"its last layer has {width} units for {len(network.outputs)} outputs")


def _check_layer(layer: Layer, inputs: int) -> None:
    if len(layer.steps) != inputs + 1 or len(layer.integers) % (2 * len(layer.steps)):
        raise ModelError(f"a layer with {inputs} inputs needs {inputs + 1} rows of equal length")
    _check_count("units in a layer", layer.units, MAX_UNITS)
    _check_choice("activation", layer.activation, ACTIVATIONS)
    if not 0 <= layer.linear_units <= layer.units:
        raise ModelError(f"a layer of {layer.units} units has {layer.linear_units} linear ones")
    if not all(0 <= step <= MAX_STEP for step in layer.steps):
        raise ModelError(f"a step of its weights is not between 0 and {MAX_STEP:g}")


def _check_count(what: str, count: int, limit: int) -> None:
    if not 1 <= count <= limit:
        raise ModelError(f"it has {count} {what}, and may have 1 to {limit}")


def _check_choice(what: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        known = ", ".join(filter(None, choices))
        raise ModelError(f"unknown {what} {value[:40]!r}: this release knows {known}")
