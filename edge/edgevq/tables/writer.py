"""Writing CSV that is safe to open in a spreadsheet."""

import csv
import io
import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Integral, Real
from typing import TextIO

from edgevq.support.secrets import hide_secrets
from edgevq.support.terminal import without_controls
from edgevq.tables.conventions import VERSION, VERSION_COLUMN, defuse


class TableWriter:
    """Writes the header at once, then a row a call.

    Numbers are written so that they read back exactly, unless `digits` limits their significant
    digits. None and NaN are empty cells. `versioned` appends the format's version as a last column,
    for tables that edgevq will read again. Secrets in addresses are hidden, except in the columns
    that are `copied` from the user's own table.
    """

    def __init__(
        self,
        stream: TextIO,
        columns: Iterable[str],
        *,
        versioned: bool = False,
        digits: int | None = None,
        copied: Collection[str] = (),
    ) -> None:
        self._stream = stream
        self._columns = [name for name in columns if not (versioned and name == VERSION_COLUMN)]
        self._version = [VERSION] if versioned else []
        self._digits = digits
        self._copied = copied
        self._write_line([*self._columns, *([VERSION_COLUMN] if versioned else [])])

    def write(self, row: Mapping[str, object]) -> None:
        """Write one row. A column that `row` lacks is left empty; other keys are ignored."""
        self._write_line(
            [*(self._shown(name, row.get(name)) for name in self._columns), *self._version]
        )

    def _shown(self, column: str, value: object) -> object:
        is_ours = isinstance(value, str) and column not in self._copied
        return hide_secrets(str(value)) if is_ours else value

    def _write_line(self, values: Iterable[object]) -> None:
        # Before Python 3.13, csv quotes only the line breaks that its terminator contains.
        line = io.StringIO()
        csv.writer(line, lineterminator="\r\n").writerow(self._cell(value) for value in values)
        self._stream.write(line.getvalue()[:-2] + "\n")

    def _cell(self, value: object) -> str:
        if value is None:
            return ""
        if isinstance(value, Integral):
            return str(int(value))
        if isinstance(value, Real):
            number = float(value)
            if math.isnan(number):
                return ""
            return repr(number) if self._digits is None else f"{number:.{self._digits}g}"
        # A file name that is not UTF-8 holds surrogates, which no stream can encode.
        text = str(value).encode("utf-8", "backslashreplace").decode()
        return defuse(without_controls(text))
