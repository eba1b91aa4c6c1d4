"""What the reader and the writer must agree on."""

import re

from edgevq.errors import Error

# The version is a column, because a comment line would trip ordinary CSV readers.
VERSION_COLUMN = "table_version"
VERSION = 1

# Apostrophes are included so that text which already has one survives a round trip.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")


class TableError(Error):
    """A table cannot be read, or lacks what is asked of it."""


def defuse(text: str) -> str:
    """Keep a spreadsheet from running `text` as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def restore(text: str) -> str:
    """Undo `defuse`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def column_key(name: str) -> str:
    """The form in which column names are compared: `QP Mean` finds `qp_mean`."""
    return re.sub(r"[\s_\-]+", "_", restore(name).strip().casefold())
