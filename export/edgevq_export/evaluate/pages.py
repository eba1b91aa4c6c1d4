"""Writes measured figures into the marked places of a Markdown page."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from edgevq.errors import Error
from edgevq.support.files import write_atomically

Line = Sequence[object]


def markdown_table(header: Line, lines: Iterable[Line]) -> str:
    first, *others = (f"| {' | '.join(map(str, row))} |" for row in (header, *lines))
    return "\n".join([first, "|---" * len(header) + "|", *others])


def fill_page(page: Path, sections: Mapping[str, str]) -> None:
    """Replaces what stands between each `<!-- name -->` and the next `<!-- end -->`."""
    text = page.read_text(encoding="utf-8")
    for name, body in sections.items():
        found = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if not found:
            raise Error(f"{page} has no place for {name!r}")
        text = f"{text[: found.start(1)]}{body}\n{text[found.end(1) :]}"
    write_atomically(page, text)
