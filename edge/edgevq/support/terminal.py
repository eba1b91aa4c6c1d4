"""Text that is safe to show on a terminal."""


def printable(text: str) -> str:
    """Escapes control characters, so that a file name stays one line and moves no cursor."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
