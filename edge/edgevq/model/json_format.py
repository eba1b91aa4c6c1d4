"""The model's JSON file: the form that trainers write and the package ships."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, TypeVar

from edgevq.model.graph import (
    Card,
    Input,
    Model,
    ModelError,
    Node,
    Output,
    format_float32,
    to_float32,
)

FORMAT = "edgevq-model"
VERSION = 1

_CARD_TEXTS = ("method", "summary", "probe", "credit", "terms")
_KIND_NAMES = {dict: "an object", list: "a list", str: "text", int: "a whole number"}
_T = TypeVar("_T")


def dumps(model: Model) -> str:
    """The file's text, with a line for each input, node and output. It depends on nothing else."""
    head = {
        "format": FORMAT,
        "version": VERSION,
        "name": model.name,
        "card": card_record(model.card),
    }
    sections = {
        "inputs": [_input_record(item) for item in model.inputs],
        "nodes": [_node_record(node) for node in model.nodes],
        "outputs": [_output_record(output) for output in model.outputs],
    }
    parts = [json.dumps(head, indent=2, ensure_ascii=False).removesuffix("\n}")]
    for key, records in sections.items():
        lines = ",\n".join(f"    {json.dumps(record, ensure_ascii=False)}" for record in records)
        parts.append(f'  "{key}": [\n{lines}\n  ]')
    return ",\n".join(parts) + "\n}\n"


def loads(text: str | bytes) -> Model:
    """Read a model. Bytes may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    document = parse_json(text)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ModelError(f'not an edgevq model: it lacks "format": "{FORMAT}"')
    version = _field(document, "version", int)
    if version != VERSION:
        advice = "; upgrade edgevq" if version > VERSION else ""
        raise ModelError(f"model format version {version}, but this reads {VERSION}{advice}")
    return Model(
        _field(document, "name", str),
        _read_each(document, "inputs", _read_input),
        _read_each(document, "nodes", _read_node),
        _read_each(document, "outputs", _read_output),
        read_card(document.get("card", {})),
    )


def parse_json(text: str | bytes) -> object:
    try:
        return json.loads(text)
    except RecursionError:
        raise ModelError("the JSON is nested too deeply") from None
    except UnicodeDecodeError as error:
        raise ModelError(f"the JSON is not UTF-8 at byte {error.start}; save it as UTF-8") from None
    except ValueError as error:
        raise ModelError(f"the JSON is truncated or corrupt: {error}") from None


def card_record(card: Card) -> dict[str, Any]:
    """A card as strict JSON can hold it: a figure that is not finite becomes null."""
    return dict(json.loads(json.dumps(asdict(card)), parse_constant=lambda _: None))


def read_card(value: object) -> Card:
    record = _expect(value, dict, "card")
    spans = _expect(record.get("ranges", {}), dict, "ranges")
    figures = _expect(record.get("figures", {}), dict, "figures")
    card = Card(
        notes=tuple(_list(record, "notes", str)),
        figures=figures,
        ranges={name: _span(span, name) for name, span in spans.items()},
        **{key: _expect(record.get(key, ""), str, key) for key in _CARD_TEXTS},
    )
    try:
        json.dumps(asdict(card), ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError):
        raise ModelError(
            "the card holds invalid Unicode, a number that is not finite, or too deep a nesting"
        ) from None
    return card


def _short(value: float) -> float:
    return float(format_float32(value))


def _input_record(item: Input) -> dict[str, object]:
    return {
        "name": item.name,
        "range": [_short(item.low), _short(item.high)],
        "default": _short(item.default),
        **({"unit": item.unit} if item.unit else {}),
    }


def _node_record(node: Node) -> dict[str, object]:
    record = {"op": node.op, "args": node.args, "values": [_short(v) for v in node.values]}
    return {key: value for key, value in record.items() if value}


def _output_record(output: Output) -> dict[str, object]:
    return {
        "name": output.name,
        "node": output.node,
        "range": [_short(output.low), _short(output.high)],
        **({"interval": output.interval} if output.interval else {}),
    }


def _read_each(
    document: dict[str, Any], key: str, read: Callable[[dict[str, Any]], _T]
) -> tuple[_T, ...]:
    items = []
    for index, record in enumerate(_list(document, key, dict)):
        try:
            items.append(read(record))
        except ModelError as error:
            raise ModelError(f"{key}[{index}]: {error}") from None
    return tuple(items)


def _read_input(record: dict[str, Any]) -> Input:
    low, high = map(to_float32, _span(record.get("range"), "range"))
    default = to_float32(_number(record.get("default"), "default"))
    unit = _expect(record.get("unit", ""), str, "unit")
    if not unit.isprintable():
        raise ModelError('"unit" must be printable text')
    return Input(_field(record, "name", str), low, high, default, unit)


def _read_node(record: dict[str, Any]) -> Node:
    values = [to_float32(_number(value, "values")) for value in _list(record, "values", object)]
    return Node(_field(record, "op", str), tuple(_list(record, "args", int)), tuple(values))


def _read_output(record: dict[str, Any]) -> Output:
    low, high = map(to_float32, _span(record.get("range"), "range"))
    ends = _list(record, "interval", int)
    if len(ends) not in (0, 2):
        raise ModelError('"interval" must hold two node numbers')
    interval = (ends[0], ends[1]) if ends else None
    return Output(_field(record, "name", str), _field(record, "node", int), low, high, interval)


def _expect(value: object, kind: type[_T], key: str) -> _T:
    if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
        raise ModelError(f'"{key}" is missing or wrong: expected {_KIND_NAMES[kind]}')
    return value


def _field(record: dict[str, Any], key: str, kind: type[_T]) -> _T:
    return _expect(record.get(key), kind, key)


def _list(record: dict[str, Any], key: str, kind: type[_T]) -> list[_T]:
    return [_expect(item, kind, key) for item in _expect(record.get(key, []), list, key)]


def _number(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise ModelError(f'"{key}" is missing or wrong: expected a finite number')
    return float(value)


def _span(value: object, key: str) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise ModelError(f'"{key}" is missing or wrong: expected [low, high]')
    return _number(value[0], key), _number(value[1], key)
