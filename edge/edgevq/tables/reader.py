"""Reading a CSV table, however it was saved."""

import contextlib
import csv
import difflib
import io
import logging
import os
import sys
from collections.abc import Callable, Collection, Iterator
from functools import cache
from itertools import islice

from edgevq.tables.conventions import VERSION, VERSION_COLUMN, TableError, column_key, restore
from edgevq.tables.decoding import SavedText
from edgevq.tables.layout import Layout, Row, filled_width, find_layout, split_rows
from edgevq.tables.numbers import decimal_marks, is_ambiguous, parse_number

_SHOWN_CHARACTERS = 40
_CELLS_IN_A_PART = 100_000
_SUMMARY_LABELS = frozenset({"total", "totals", "grand total", "sum", "average", "mean"})

_log = logging.getLogger("edgevq")


class Table:
    """Named columns of cells. Names match whatever their letter case and spacing."""

    def __init__(
        self, name: str, layout: Layout, rows: list[Row], marks: Callable[[int], set[str]]
    ) -> None:
        """`marks` gives the decimal marks that the file proves for the column at a position."""
        self.name = name
        self._marks = marks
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
        mark = self._decimal_mark(cells, self._position(column))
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
        position = self._position(column)
        return [row.cells[position] if position < len(row.cells) else "" for row in self._rows]

    def _position(self, column: str) -> int:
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
        return positions[0]

    def _decimal_mark(self, cells: list[str], position: int) -> str | None:
        """The mark for cells such as `1,234`: by the column, the table, then the separator."""
        doubtful = [cell for cell in cells if is_ambiguous(cell)]
        if not doubtful:
            return None
        proven = decimal_marks(cells) or self._marks(position)
        if len(proven) == 1:
            return next(iter(proven))
        usual = "," if self._separator == ";" else "."
        return usual if all(usual in cell for cell in doubtful) else None


def read_table(path: str | os.PathLike[str], expected: Collection[str] = ()) -> Table:
    """Read the table in a file, or in standard input for `-`.

    `expected` names columns that are likely there. They help to tell the header from title lines,
    and need not all be present.
    """
    with _opened(os.fspath(path)) as text:
        return _whole_table(text, expected)


def parse_table(data: bytes, name: str = "the table", expected: Collection[str] = ()) -> Table:
    """As `read_table`, for a table in memory."""
    with SavedText(io.BytesIO(data), name) as text:
        return _whole_table(text, expected)


def read_parts(path: str | os.PathLike[str], expected: Collection[str] = ()) -> Iterator[Table]:
    """As `read_table`, some rows at a time, so that a long table takes no more memory.

    There is at least one part. Only that of a table with no rows is empty.
    """
    with _opened(os.fspath(path)) as text:
        layout = _layout(text, expected)
        marks = _proven_marks(lambda: _rows_below_header(text, layout))
        rows = _data_rows(text, layout)
        count = max(_CELLS_IN_A_PART // len(layout.header.cells), 1)
        part = list(islice(rows, count))
        while True:
            yield _check_version(Table(text.name, layout, part, marks))
            if not (part := list(islice(rows, count))):
                return


@contextlib.contextmanager
def _opened(name: str) -> Iterator[SavedText]:
    with contextlib.ExitStack() as stack:
        try:
            file = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))
            text = stack.enter_context(SavedText(file, "standard input" if name == "-" else name))
        except OSError as error:
            raise TableError(f"cannot read {name}: {error.strerror}") from None
        yield text


def _whole_table(text: SavedText, expected: Collection[str]) -> Table:
    layout = _layout(text, expected)
    rows = list(_data_rows(text, layout))
    return _check_version(Table(text.name, layout, rows, _proven_marks(lambda: iter(rows))))


def _layout(text: SavedText, expected: Collection[str]) -> Layout:
    if not any(piece.strip() for piece in text.pieces()):
        raise TableError(f"{text.name} is empty")
    layout = find_layout(text, [*expected, VERSION_COLUMN])
    if layout is None:
        raise TableError(f"{text.name} has no header row that names its columns")
    return layout


def _proven_marks(rows: Callable[[], Iterator[Row]]) -> Callable[[int], set[str]]:
    """A column's own marks, or else the table's. The rows are gone through once, if at all."""

    @cache
    def by_position() -> dict[int, set[str]]:
        found: dict[int, set[str]] = {}
        for row in rows():
            for position, cell in enumerate(row.cells):
                found.setdefault(position, set()).update(decimal_marks((cell,)))
        return found

    return lambda position: by_position().get(position) or set().union(*by_position().values())


def _rows_below_header(text: SavedText, layout: Layout) -> Iterator[Row]:
    row = header = layout.header
    try:
        for row in split_rows(text.lines(), layout.separator):
            # The header comes again where tables were joined end to end.
            if row.number > header.number and row.cells != header.cells:
                yield row
    except csv.Error as error:
        raise TableError(
            f"{text.name}, after row {row.number}: {error}; is a quote open?"
        ) from None


def _data_rows(text: SavedText, layout: Layout) -> Iterator[Row]:
    header = layout.header
    width = filled_width(header.cells)
    rows = _rows_below_header(text, layout)
    row = first = next(rows, None)
    while row:
        following = next(rows, None)
        is_last = not following and row is not first
        if is_last and row.cells[0].casefold().rstrip(":") in _SUMMARY_LABELS:
            _log.warning("%s, row %d: left out, since it sums up the others", text.name, row.number)
            return
        # A short or long row has lost its place, and any of its values may be in the wrong column.
        if len(row.cells) < width or any(row.cells[len(header.cells) :]):
            raise TableError(
                f"{text.name}, row {row.number}: {len(row.cells)} cell(s), "
                f"where the header in row {header.number} has {width}"
            )
        yield row
        row = following


def _check_version(table: Table) -> Table:
    if VERSION_COLUMN in table:
        newest = max((v for v in table.numbers(VERSION_COLUMN) if v > VERSION), default=None)
        if newest is not None:
            raise TableError(
                f"{table.name} is a table of version {newest:g}, and this edgevq reads "
                f"version {VERSION}; upgrade edgevq"
            )
    return table
