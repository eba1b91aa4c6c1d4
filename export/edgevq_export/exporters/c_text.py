"""Put text that a user chose into C source, where it must stay text."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable

_WIDTH = 100


def string(text: str) -> str:
    """A string literal. Octal escapes cover quotes, trigraphs and all that is not ASCII."""
    plain = re.compile(r"[A-Za-z0-9_ .,:+\-()%]")
    return '"{}"'.format(
        "".join(chr(b) if plain.match(chr(b)) else f"\\{b:03o}" for b in text.encode())
    )


def identifier(text: str) -> str:
    """Letters, digits and single underscores; possibly empty, or with a digit first."""
    return "_".join(re.findall(r"[A-Za-z0-9]+", text))


def distinct_identifiers(texts: Iterable[str]) -> list[str]:
    """An upper-case identifier for each text, lengthened where two would be the same."""
    chosen: list[str] = []
    for index, text in enumerate(texts):
        name = identifier(text).upper() or str(index)
        while name in chosen:
            name += f"_{index}"
        chosen.append(name)
    return chosen


def comment(paragraphs: Iterable[str]) -> str:
    """A block comment that nothing inside it can end, nest or continue."""
    lines = []
    for paragraph in paragraphs:
        safe = re.sub(r"[^ -~]|\\", "?", " ".join(paragraph.split()))
        safe = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", safe)
        lines += textwrap.wrap(safe, _WIDTH - 3) or [""]
    return "/*\n" + "".join(f" * {line}".rstrip() + "\n" for line in lines) + " */"


def array(kind: str, name: str, items: Iterable[object]) -> str:
    """A constant array of numbers, inside a function."""
    body = textwrap.fill(
        ", ".join(map(str, items)),
        _WIDTH,
        initial_indent=" " * 8,
        subsequent_indent=" " * 8,
        break_on_hyphens=False,
    )
    return f"    static const {kind} {name}[] = {{\n{body}}};"
