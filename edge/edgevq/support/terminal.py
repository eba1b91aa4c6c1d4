"""Text that is safe to show on a terminal."""

import re
import unicodedata
from collections.abc import Sequence

from edgevq.support.secrets import hide_secrets

# All that can command a terminal or reorder a line, but for tabs and line ends.
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Hides secrets and escapes control characters, so a name is one line and moves no cursor."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else _escaped(c) for c in text)
    return hide_secrets(text)


def without_controls(text: str) -> str:
    """For files that programs read, where a name should change as little as it can."""
    return _CONTROLS.sub(lambda found: _escaped(found[0]), text)


def width_of(text: str) -> int:
    """Columns on a terminal, where an East Asian letter takes two and an accent none."""
    letters = (letter for letter in text if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in letters)


def aligned(rows: Sequence[Sequence[str]], texts: int) -> list[str]:
    """A table's lines. The first `texts` columns are set left, and the others right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(width_of, column)) for column in zip(*cells, strict=True)]

    def padded(place: int, cell: str) -> str:
        space = " " * (widths[place] - width_of(cell))
        return cell + space if place < texts else space + cell

    return ["  ".join(padded(*pair) for pair in enumerate(row)).rstrip() for row in cells]


def _escaped(character: str) -> str:
    return character.encode("unicode_escape").decode()
