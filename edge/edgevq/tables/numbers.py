"""Numbers as spreadsheets spell them, with either decimal mark."""

import math
import re
from collections.abc import Iterable

_UNKNOWN = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none"})
_TRUTH = {"true": 1.0, "false": 0.0}
_OTHER_MARK = {".": ",", ",": "."}
# `1,234` is either a little over one or over a thousand.
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _pattern(mark: str) -> re.Pattern[str]:
    point = re.escape(mark)
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{_OTHER_MARK[mark]} '][0-9]{{3}})+"
    return re.compile(
        rf"[+-]?(?:(?:[0-9]+|{grouped})(?:{point}[0-9]*)?|{point}[0-9]+)(?:e[+-]?[0-9]+)?"
    )


_NUMBER = {mark: _pattern(mark) for mark in _OTHER_MARK}
_FULL_WIDTH = {chr(ord(plain) + 0xFEE0): plain for plain in "0123456789+-.,"}
_PLAIN_SPELLING = str.maketrans(
    {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'", **_FULL_WIDTH}
)


def _tidy(cell: str) -> str:
    text = cell.lower() if cell.isascii() else cell.lower().translate(_PLAIN_SPELLING)
    return text.removeprefix("'")


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    text = _tidy(cell)
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that `cells` prove to be in use."""
    found = set()
    for cell in cells:
        if "." in cell or "," in cell or not cell.isascii():
            text = _tidy(cell)
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(marks) == 1:
                found.add(marks[0])
    return found


def is_ambiguous(cell: str) -> bool:
    """Whether the value of `cell` depends on which decimal mark the table uses."""
    return _EITHER_WAY.fullmatch(_tidy(cell)) is not None


def parse_number(cell: str, mark: str | None) -> float:
    """The value of `cell`, NaN if unknown. `mark` settles a cell that reads either way.

    Raises ValueError with the rest of a sentence that begins with the cell.
    """
    text = _tidy(cell)
    if text in _UNKNOWN:
        return math.nan
    if text in _TRUTH:
        return _TRUTH[text]
    if _EITHER_WAY.fullmatch(text):
        if mark is None:
            raise ValueError("may hold a decimal mark or a thousands separator; add a decimal")
        return _convert(text, mark)
    for candidate, pattern in _NUMBER.items():
        if pattern.fullmatch(text):
            return _convert(text, candidate)
    if text.endswith("%"):
        raise ValueError("may mean a fraction or a percentage; write it without the % sign")
    raise ValueError("is not a finite number" if "inf" in text else "is not a number")


def _convert(text: str, mark: str) -> float:
    for separator in (_OTHER_MARK[mark], " ", "'"):
        text = text.replace(separator, "")
    value = float(text.replace(mark, "."))
    if math.isinf(value):
        raise ValueError("is not a finite number")
    return value
