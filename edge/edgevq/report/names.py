"""Shows inputs' names: without the folder that they share, and broken only between words."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

from edgevq.report.markup import text

_FOLDER = re.compile(r"[^/]*/")
_AFTER_SEPARATOR = re.compile(r"(?<=[/\\_])|(?=[.?&=])")


def shared_folder(names: Sequence[str]) -> str:
    """With its last separator, or empty."""
    levels = zip(*(_FOLDER.findall(name) for name in names), strict=False)
    return "".join(level[0] for level in takewhile(lambda level: len(set(level)) == 1, levels))


def breakable(name: str) -> str:
    """As HTML, in which a line may end at a separator."""
    return "<wbr>".join(map(text, filter(None, _AFTER_SEPARATOR.split(name))))
