"""Reading a CSV table, however it was saved."""

import csv
import difflib
import logging
import os
import sys
from collections.abc import Collection
from functools import cached_property

from edgevq.tables.conventions import VERSION, VERSION_COLUMN, TableError, column_key, restore
from edgevq.tables.decoding import MAX_BYTES, decode
from edgevq.tables.layout import Layout, Row, filled_width, find_layout, split_rows
from edgevq.tables.numbers import decimal_marks, is_ambiguous, parse_number

_SHOWN_CHARACTERS = 40
_SUMMARY_LABELS = frozenset({"total", "totals", "grand total", "sum", "average", "mean"})

_log = logging.getLogger("edgevq")


class Table:
    """Named columns of cells. Names match whatever their letter case and spacing."""

    def __init__(self, name: str, layout: Layout, rows: list[Row]) -> None:
        self.name = name
        self._separator = layout.separator
        self._rows = rows
        self._header = [restore(cell) for cell in layout.header.cells]
        self._positions: dict[str, list[int]] = {}
        for position, column in enumerate(self._header):
            if column:
                self._positions.setdefault(column_key(column), []).append(position)

    @property
    def columns(self) -> list[str]:
        """The columns' names as the file spells them, without the version column."""
        return [name for name in self._header if name and column_key(name) != VERSION_COLUMN]

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: str) -> bool:
        return column_key(column) in self._positions

    def require_rows(self) -> None:
        """A header alone is what a failed step before this one leaves."""
        if not self._rows:
            raise TableError(f"{self.name} has no rows below its header")

    def texts(self, column: str) -> list[str]:
        """A column's cells as text."""
        return [restore(cell) for cell in self._cells(column)]

    def numbers(self, column: str) -> list[float]:
        """A column's cells as finite numbers, with NaN where a cell is empty."""
        cells = self._cells(column)
        mark = self._decimal_mark(cells)
        values = []
        for index, cell in enumerate(cells):
            try:
                values.append(parse_number(cell, mark))
            except ValueError as error:
                shown = cell[:_SHOWN_CHARACTERS]
                raise TableError(f"{self.place(index, column)}: {shown!r} {error}") from None
        return values

    def place(self, index: int, column: str) -> str:
        """Where a cell is, for a message. `index` counts the data rows from 0."""
        return f"{self.name}, row {self._rows[index].number}, column {column}"

    def _cells(self, column: str) -> list[str]:
        positions = self._positions.get(column_key(column))
        if positions is None:
            close = difflib.get_close_matches(column_key(column), self._positions, 1, cutoff=0.8)
            advice = f"; the nearest is {close[0]!r}" if close else ""
            raise TableError(f"{self.name} has no column {column!r}{advice}")
        if len(positions) > 1:
            # Two names may differ in case alone, and then the exact spelling decides.
            positions = [position for position in positions if self._header[position] == column]
            if len(positions) != 1:
                raise TableError(f"{self.name} has more than one column named {column!r}")
        position = positions[0]
        return [row.cells[position] if position < len(row.cells) else "" for row in self._rows]

    def _decimal_mark(self, cells: list[str]) -> str | None:
        """The mark for cells such as `1,234`: by the column, the table, then the separator."""
        doubtful = [cell for cell in cells if is_ambiguous(cell)]
        if not doubtful:
            return None
        proven = decimal_marks(cells) or self._marks_in_table
        if len(proven) == 1:
            return next(iter(proven))
        usual = "," if self._separator == ";" else "."
        return usual if all(usual in cell for cell in doubtful) else None

    @cached_property
    def _marks_in_table(self) -> set[str]:
        return decimal_marks(cell for row in self._rows for cell in row.cells)


def read_table(path: str | os.PathLike[str], expected: Collection[str] = ()) -> Table:
    """Read the table in a file, or in standard input for `-`.

    `expected` names columns that are likely there. They help to tell the header from title lines,
    and need not all be present.
    """
    name = os.fspath(path)
    if name == "-":
        return parse_table(sys.stdin.buffer.read(MAX_BYTES + 1), "standard input", expected)
    try:
        with open(name, "rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise TableError(f"cannot read {name}: {error.strerror}") from None
    return parse_table(data, name, expected)


def parse_table(data: bytes, name: str = "the table", expected: Collection[str] = ()) -> Table:
    """As `read_table`, for a table in memory."""
    text = decode(data, name)
    if not text.strip():
        raise TableError(f"{name} is empty")
    layout = find_layout(text, [*expected, VERSION_COLUMN])
    if layout is None:
        raise TableError(f"{name} has no header row that names its columns")
    table = Table(name, layout, _data_rows(text, name, layout))
    _check_version(table)
    return table


def _data_rows(text: str, name: str, layout: Layout) -> list[Row]:
    header = layout.header
    width = filled_width(header.cells)
    rows: list[Row] = []
    try:
        for row in split_rows(text, layout.separator):
            # The header comes again where tables were joined end to end.
            if row.number > header.number and row.cells != header.cells:
                rows.append(row)
    except csv.Error as error:
        last = rows[-1] if rows else header
        raise TableError(f"{name}, after row {last.number}: {error}; is a quote open?") from None
    if len(rows) > 1 and rows[-1].cells[0].casefold().rstrip(":") in _SUMMARY_LABELS:
        _log.warning("%s, row %d: left out, since it sums up the others", name, rows.pop().number)
    for row in rows:
        # A short or long row has lost its place, and any of its values may be in the wrong column.
        if len(row.cells) < width or any(row.cells[len(header.cells) :]):
            raise TableError(
                f"{name}, row {row.number}: {len(row.cells)} cell(s), "
                f"where the header in row {header.number} has {width}"
            )
    return rows


def _check_version(table: Table) -> None:
    if VERSION_COLUMN in table:
        newest = max((v for v in table.numbers(VERSION_COLUMN) if v > VERSION), default=None)
        if newest is not None:
            raise TableError(
                f"{table.name} is a table of version {newest:g}, and this edgevq reads "
                f"version {VERSION}; upgrade edgevq"
            )
