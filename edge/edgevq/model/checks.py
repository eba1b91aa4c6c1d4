"""The rules for a model's numbers and names, which its graph and its networks share."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from edgevq.errors import Error

MAX_NAME_BYTES = 127


class ModelError(Error):
    """A model, or the file that holds it, cannot be used."""


def to_float32(value: float) -> float:
    """Round to the nearest float32. Values beyond its range are left for validation to refuse."""
    try:
        return float(struct.unpack("<f", struct.pack("<f", value))[0])
    except OverflowError:
        return float(value)


def format_float32(value: float) -> str:
    """The shortest decimal text that reads back as the same float32."""
    for digits in (6, 7, 8):
        text = f"{value:.{digits}g}"
        if to_float32(float(text)) == value:
            return text
    return f"{value:.9g}"


# Every value saturates at LIMIT, so that no product or weighted sum can overflow float32.
LIMIT = to_float32(1e15)


def check_names(what: str, names: Sequence[str]) -> None:
    seen = set()
    for name in names:
        if not name.isprintable() or not 0 < len(name.encode()) <= MAX_NAME_BYTES:
            raise ModelError(
                f"{what} name {name[:40]!r} must be 1 to {MAX_NAME_BYTES} bytes of printable text"
            )
        if name in seen:
            raise ModelError(f"{what} name {name!r} is used twice")
        seen.add(name)


def check_numbers(owner: str, values: Sequence[float]) -> None:
    for value in values:
        if not abs(value) <= LIMIT:
            raise ModelError(f"{owner} holds {value:g}; numbers must lie within +/-{LIMIT:g}")
