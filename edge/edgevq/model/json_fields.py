"""Reads the fields of a model's JSON, and names the one at fault."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any, TypeVar

from edgevq.model.checks import ModelError, format_float32

_KIND_NAMES = {dict: "an object", list: "a list", str: "text", int: "a whole number"}
_T = TypeVar("_T")


def parse_json(text: str | bytes) -> object:
    try:
        return json.loads(text)
    except RecursionError:
        raise ModelError("the JSON is nested too deeply") from None
    except UnicodeDecodeError as error:
        raise ModelError(f"the JSON is not UTF-8 at byte {error.start}; save it as UTF-8") from None
    except ValueError as error:
        raise ModelError(f"the JSON is truncated or corrupt: {error}") from None


def short(value: float) -> float:
    """The number with the fewest digits that reads back as the same float32."""
    return float(format_float32(value))


def expect(value: object, kind: type[_T], key: str) -> _T:
    if kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)  # JSON has one kind of number, and some tools write 1 as 1.0
    if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
        raise ModelError(f'"{key}" is missing or wrong: expected {_KIND_NAMES[kind]}')
    return value


def required(record: dict[str, Any], key: str, kind: type[_T]) -> _T:
    return expect(record.get(key), kind, key)


def optional(record: dict[str, Any], key: str, kind: type[_T]) -> _T:
    """A field that is absent or null is empty."""
    return kind() if record.get(key) is None else required(record, key, kind)


def list_of(record: dict[str, Any], key: str, kind: type[_T]) -> list[_T]:
    return [expect(item, kind, key) for item in optional(record, key, list)]


def read_each(
    record: dict[str, Any], key: str, read: Callable[[dict[str, Any]], _T]
) -> tuple[_T, ...]:
    items = []
    for index, item in enumerate(list_of(record, key, dict)):
        try:
            items.append(read(item))
        except ModelError as error:
            raise ModelError(f"{key}[{index}]: {error}") from None
    return tuple(items)


def number(value: object, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise ModelError(f'"{key}" is missing or wrong: expected a finite number')
    return float(value)


def span(value: object, key: str) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise ModelError(f'"{key}" is missing or wrong: expected [low, high]')
    return number(value[0], key), number(value[1], key)
