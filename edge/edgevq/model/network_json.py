"""A network as JSON, within a model's file or in one of the package's own."""

from __future__ import annotations

import json
import struct
import textwrap
from typing import Any

from edgevq.model import json_fields as fields
from edgevq.model.checks import ModelError, to_float32
from edgevq.model.network import Layer, Network


def dumps(network: Network) -> str:
    """An object with a line for each field, and for each row of weights."""
    head = {
        "name": network.name,
        "codec": network.codec,
        "probes": network.probes,
        "inputs": network.inputs,
        "ranges": [[fields.short(end) for end in span] for span in network.ranges],
        "outputs": network.outputs,
    }
    layers = _block("[]", [_layer_text(layer) for layer in network.layers])
    return _block("{}", [*_members(head), f'"layers": {layers}'])


def read_network(record: dict[str, Any]) -> Network:
    spans = (fields.span(span, "ranges") for span in fields.list_of(record, "ranges", list))
    return Network(
        fields.required(record, "name", str),
        tuple(fields.list_of(record, "inputs", str)),
        tuple(fields.list_of(record, "outputs", str)),
        fields.read_each(record, "layers", _read_layer),
        tuple((to_float32(low), to_float32(high)) for low, high in spans),
        fields.optional(record, "codec", str),
        tuple(fields.list_of(record, "probes", str)),
    )


def _members(record: dict[str, Any]) -> list[str]:
    return [f'"{key}": {json.dumps(v, ensure_ascii=False)}' for key, v in record.items() if v]


def _block(brackets: str, items: list[str]) -> str:
    return "\n".join([brackets[0], textwrap.indent(",\n".join(items), "  "), brackets[1]])


def _layer_text(layer: Layer) -> str:
    head = {
        "units": layer.units,
        "activation": layer.activation,
        "linear_units": layer.linear_units,
        "steps": [fields.short(step) for step in layer.steps],
    }
    rows = _block("[]", [json.dumps(row, separators=(",", ":")) for row in layer.rows])
    return _block("{}", [*_members(head), f'"weights": {rows}'])


def _read_layer(record: dict[str, Any]) -> Layer:
    units = fields.required(record, "units", int)
    steps = [fields.number(step, "steps") for step in fields.list_of(record, "steps", object)]
    rows = fields.list_of(record, "weights", list)
    if len(rows) != len(steps) or any(len(row) != units for row in rows):
        raise ModelError(f'"weights" needs a row of {units} numbers for each of "steps"')
    return Layer(
        tuple(map(to_float32, steps)),
        b"".join(map(_packed_row, rows)),
        fields.optional(record, "activation", str) or "linear",
        fields.optional(record, "linear_units", int),
    )


def _packed_row(row: list[Any]) -> bytes:
    if set(map(type, row)) != {int}:
        row = [fields.expect(value, int, "weights") for value in row]
    try:
        return struct.pack(f"<{len(row)}h", *row)
    except struct.error:
        raise ModelError('"weights" must lie from -32768 to 32767') from None
