"""The section of a binary table that holds its networks. docs/formats.md gives its layout."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Sequence
from typing import Any

from edgevq.model.checks import ModelError
from edgevq.model.network import ACTIVATIONS, CODECS, PROBES, Layer, Network

_MAX_NAME_BYTES = 0xFFFF
_EVERY_PROBE = 0xFF
_SIGN_BYTES = bytes(0xFF * (byte >= 0x80) for byte in range(256))
_BAD_SIZE = "the model's networks do not add up to their size"


def dumps(networks: Sequence[Network]) -> bytes:
    names, offsets = _pool(name for n in networks for name in (n.name, *n.inputs, *n.outputs))
    parts = [_pack("H", [len(networks), len(names)]), names]
    for network in networks:
        probes = sum(1 << PROBES.index(probe) for probe in network.probes) or _EVERY_PROBE
        sizes = (len(network.inputs), len(network.layers), bool(network.ranges))
        parts += [
            struct.pack(
                "<HBBHBB", offsets[network.name], CODECS.index(network.codec), probes, *sizes
            ),
            _pack("H", [offsets[name] for name in network.inputs]),
            _pack("f", [end for span in network.ranges for end in span]),
            *map(_pack_layer, network.layers),
            _pack("H", [offsets[name] for name in network.outputs]),
        ]
    return b"".join(parts)


def loads(section: bytes) -> tuple[Network, ...]:
    reader = _Reader(section)
    count, name_bytes = reader.unpack("2H")
    names = reader.take(name_bytes)
    networks = tuple(_read_network(reader, names) for _ in range(count))
    if reader.at != len(section):
        raise ModelError(_BAD_SIZE)
    return networks


def name_at(names: bytes, offset: int) -> str:
    try:
        return names[offset : names.index(0, offset)].decode()
    except ValueError:
        raise ModelError("a name in the model table is not terminated UTF-8 text") from None


def _pool(names: Iterable[str]) -> tuple[bytes, dict[str, int]]:
    """Stores each name once. One that ends another, as "qp" ends "mean_qp", takes no room."""
    pool, offsets = bytearray(), {}
    for name in sorted(set(names), key=lambda name: name[::-1], reverse=True):
        text = name.encode() + b"\0"
        if not pool.endswith(text):
            pool += text
        offsets[name] = len(pool) - len(text)
    if len(pool) > _MAX_NAME_BYTES:
        raise ModelError("the model is too large: its networks' names take more than 64 KiB")
    return bytes(pool), offsets


def _pack(code: str, values: Sequence[float]) -> bytes:
    return struct.pack(f"<{len(values)}{code}", *values)


def _pack_layer(layer: Layer) -> bytes:
    low_bytes = layer.integers[::2]
    narrow = _widened(low_bytes) == layer.integers
    header = [layer.units, layer.linear_units, ACTIVATIONS.index(layer.activation), 2 - narrow]
    return bytes(header) + _pack("f", layer.steps) + (low_bytes if narrow else layer.integers)


def _widened(narrow: bytes) -> bytes:
    """Signed bytes as little-endian int16."""
    wide = bytearray(2 * len(narrow))
    wide[::2], wide[1::2] = narrow, narrow.translate(_SIGN_BYTES)
    return bytes(wide)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self.at = 0

    def take(self, size: int) -> bytes:
        if self.at + size > len(self._data):
            raise ModelError(_BAD_SIZE)
        self.at += size
        return self._data[self.at - size : self.at]

    def unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(f"<{layout}", self.take(struct.calcsize(f"<{layout}")))


def _read_network(reader: _Reader, names: bytes) -> Network:
    name, codec, probe_bits, width, layer_count, has_ranges = reader.unpack("HBBHBB")
    probes = tuple(probe for place, probe in enumerate(PROBES) if probe_bits >> place & 1)
    if codec >= len(CODECS) or not probes:
        raise ModelError("a network serves a codec or probe that is unknown; upgrade edgevq")
    inputs = reader.unpack(f"{width}H")
    ends = reader.unpack(f"{2 * width if has_ranges else 0}f")
    layers = []
    for _ in range(layer_count):
        layers.append(_read_layer(reader, width))
        width = layers[-1].units
    return Network(
        name_at(names, name),
        tuple(name_at(names, at) for at in inputs),
        tuple(name_at(names, at) for at in reader.unpack(f"{width}H")),
        tuple(layers),
        tuple(zip(ends[::2], ends[1::2], strict=True)),
        CODECS[codec],
        () if probe_bits == _EVERY_PROBE else probes,
    )


def _read_layer(reader: _Reader, inputs: int) -> Layer:
    units, linear_units, activation, weight_bytes = reader.take(4)
    if activation >= len(ACTIVATIONS) or weight_bytes not in (1, 2):
        raise ModelError("a layer of a network is of an unknown kind")
    steps = reader.unpack(f"{inputs + 1}f")
    weights = reader.take(len(steps) * units * weight_bytes)
    integers = _widened(weights) if weight_bytes == 1 else weights
    return Layer(steps, integers, ACTIVATIONS[activation], linear_units)
