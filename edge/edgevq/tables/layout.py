"""Finding a table's separator and its header row."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from edgevq.tables.conventions import column_key
from edgevq.tables.decoding import SavedText
from edgevq.tables.numbers import is_number

_SEPARATORS = (",", ";", "\t", "|")
_ROWS_EXAMINED = 40
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)


class Row(NamedTuple):
    """A row that is not blank."""

    number: int  # From 1, as a spreadsheet shows it.
    cells: list[str]


class Layout(NamedTuple):
    """How to split the text, and which row names the columns."""

    separator: str
    header: Row


def split_rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """The rows that hold something, with their cells trimmed."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for number, cells in enumerate(reader, start=1):
        trimmed = [cell.strip() for cell in cells]
        if any(trimmed):
            yield Row(number, trimmed)


def filled_width(cells: list[str]) -> int:
    """The number of cells up to the last one that is not empty."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def find_layout(text: SavedText, expected: Collection[str]) -> Layout | None:
    """The reading of `text` that names most `expected` columns, and then is most regular."""
    keys = {column_key(name) for name in expected}
    hint = _EXCEL_HINT.match(next(text.lines()))
    best: tuple[tuple[float, ...], Layout] | None = None
    for separator in (hint.group(1),) if hint and hint.group(1) in _SEPARATORS else _SEPARATORS:
        rows = _first_rows(text, separator)[1 if hint else 0 :]
        for index, row in enumerate(rows):
            merit = _merit(row, rows[index + 1 :], keys)
            if merit and (best is None or merit > best[0]):
                best = merit, Layout(separator, row)
    return best[1] if best else None


def _first_rows(text: SavedText, separator: str) -> list[Row]:
    rows: list[Row] = []
    try:
        rows.extend(islice(split_rows(text.lines(), separator), _ROWS_EXAMINED))
    except csv.Error:
        return rows  # The wrong separator, or a fault that the full reading will name.
    return rows


def _merit(header: Row, below: list[Row], keys: set[str]) -> tuple[float, ...] | None:
    names = [cell for cell in header.cells if cell]
    known = len(keys.intersection(map(column_key, names)))
    if not known and any(map(is_number, names)):
        return None
    fitting = sum(filled_width(row.cells) <= len(header.cells) for row in below)
    is_regular = 2 * fitting > len(below)
    return known, is_regular, len(names), fitting
