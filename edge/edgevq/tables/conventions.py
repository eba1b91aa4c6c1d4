"""What the reader and the writer must agree on."""

import re
import unicodedata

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


def text_key(text: str) -> str:
    """The form in which cells are compared: text that looks the same to a person is the same."""
    if not text.isascii():
        visible = "".join(c for c in text if unicodedata.category(c) != "Cf")
        text = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", visible).casefold())
    return " ".join(text.casefold().split())


def column_key(name: str) -> str:
    """The form in which column names are compared: `QP Mean` finds `qp_mean`."""
    return re.sub(r"[\s_\-]+", "_", text_key(restore(name)))
