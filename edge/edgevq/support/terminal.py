"""Text that is safe to show on a terminal."""

import re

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


def _escaped(character: str) -> str:
    return character.encode("unicode_escape").decode()
