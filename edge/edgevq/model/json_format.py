"""The model's JSON file: the form that trainers write and the package ships."""

from __future__ import annotations

import json
import textwrap
from dataclasses import asdict
from typing import Any

from edgevq.model import json_fields as fields
from edgevq.model import network_json
from edgevq.model.blind_spots import codec_key
from edgevq.model.checks import ModelError, to_float32
from edgevq.model.default_networks import default_networks, needs_networks
from edgevq.model.graph import Card, Input, Model, Node, Output

FORMAT = "edgevq-model"
VERSION = 2

_CARD_TEXTS = ("method", "summary", "probe", "credit", "terms", "training_rows")
_WRITTEN_IF_GIVEN = ("codecs", "training_rows")
_SHARED = "default"


def dumps(model: Model, *, shipped: bool = False) -> str:
    """The file's text, with a line for each input, node and output.

    A model with no networks is written as version 1, which every release reads. A `shipped` file
    refers to the default networks in place of its own.
    """
    shares = shipped and needs_networks(model)
    head = {
        "format": FORMAT,
        "version": VERSION if model.networks or shares else 1,
        "name": model.name,
        "card": card_record(model.card),
    }
    records = {
        "inputs": [_input_record(item) for item in model.inputs],
        "nodes": [_node_record(node) for node in model.nodes],
        "outputs": [_output_record(output) for output in model.outputs],
    }
    parts = [json.dumps(head, indent=2, ensure_ascii=False).removesuffix("\n}")]
    for key, items in records.items():
        parts.append(_section(key, [json.dumps(item, ensure_ascii=False) for item in items]))
    if shares:
        parts.append(f'  "networks": "{_SHARED}"')
    elif model.networks:
        parts.append(_section("networks", list(map(network_json.dumps, model.networks))))
    return ",\n".join(parts) + "\n}\n"


def loads(text: str | bytes) -> Model:
    """Read a model. Bytes may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    document = fields.parse_json(text)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ModelError(f'not an edgevq model: it lacks "format": "{FORMAT}"')
    version = fields.required(document, "version", int)
    if not 1 <= version <= VERSION:
        advice = "; upgrade edgevq" if version > VERSION else ""
        raise ModelError(f"model format version {version}, but this reads 1 to {VERSION}{advice}")
    card = read_card(fields.optional(document, "card", dict))
    return Model(
        fields.required(document, "name", str),
        fields.read_each(document, "inputs", _read_input),
        fields.read_each(document, "nodes", _read_node),
        fields.read_each(document, "outputs", _read_output),
        card,
        default_networks(card.probe)
        if document.get("networks") == _SHARED
        else fields.read_each(document, "networks", network_json.read_network),
    )


def card_record(card: Card) -> dict[str, Any]:
    """A card as strict JSON can hold it: a figure that is not finite becomes null."""
    record = json.loads(json.dumps(asdict(card)), parse_constant=lambda _: None)
    return {key: value for key, value in record.items() if value or key not in _WRITTEN_IF_GIVEN}


def read_card(value: object) -> Card:
    record = fields.expect(value, dict, "card")
    spans = fields.optional(record, "ranges", dict)
    card = Card(
        notes=tuple(fields.list_of(record, "notes", str)),
        figures=fields.optional(record, "figures", dict),
        ranges={name: fields.span(span, name) for name, span in spans.items()},
        codecs=tuple(codec_key(name) or name for name in fields.list_of(record, "codecs", str)),
        **{key: fields.optional(record, key, str) for key in _CARD_TEXTS},
    )
    try:
        json.dumps(asdict(card), ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError):
        raise ModelError(
            "the card holds invalid Unicode, a number that is not finite, or too deep a nesting"
        ) from None
    return card


def _section(key: str, items: list[str]) -> str:
    lines = textwrap.indent(",\n".join(items), "    ")
    return f'  "{key}": [\n{lines}\n  ]'


def _input_record(item: Input) -> dict[str, object]:
    return {
        "name": item.name,
        "range": [fields.short(item.low), fields.short(item.high)],
        "default": fields.short(item.default),
        **({"unit": item.unit} if item.unit else {}),
    }


def _node_record(node: Node) -> dict[str, object]:
    record = {"op": node.op, "args": node.args, "values": [fields.short(v) for v in node.values]}
    return {key: value for key, value in record.items() if value}


def _output_record(output: Output) -> dict[str, object]:
    return {
        "name": output.name,
        "node": output.node,
        "range": [fields.short(output.low), fields.short(output.high)],
        **({"interval": output.interval} if output.interval else {}),
    }


def _read_input(record: dict[str, Any]) -> Input:
    low, high = map(to_float32, fields.span(record.get("range"), "range"))
    default = to_float32(fields.number(record.get("default"), "default"))
    unit = fields.optional(record, "unit", str)
    if not unit.isprintable():
        raise ModelError('"unit" must be printable text')
    return Input(fields.required(record, "name", str), low, high, default, unit)


def _read_node(record: dict[str, Any]) -> Node:
    values = [
        to_float32(fields.number(value, "values"))
        for value in fields.list_of(record, "values", object)
    ]
    return Node(
        fields.required(record, "op", str),
        tuple(fields.list_of(record, "args", int)),
        tuple(values),
    )


def _read_output(record: dict[str, Any]) -> Output:
    low, high = map(to_float32, fields.span(record.get("range"), "range"))
    ends = fields.list_of(record, "interval", int)
    if len(ends) not in (0, 2):
        raise ModelError('"interval" must hold two node numbers')
    interval = (ends[0], ends[1]) if ends else None
    return Output(
        fields.required(record, "name", str),
        fields.required(record, "node", int),
        low,
        high,
        interval,
    )
