"""Joins URLs and changes none of their bytes (RFC 3986, 5.2).

A signed URL is valid only as it was written, but urllib merges doubled slashes, and urllib3 changes
the case of escapes.
"""

import re
import string
import urllib.parse
from typing import NamedTuple

_PARTS = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]*:)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?")
_SENT_AS_IT_IS = string.punctuation.translate(dict.fromkeys(b'"<>'))


class Parts(NamedTuple):
    """Each keeps its delimiter, and is empty where it is absent."""

    scheme: str
    authority: str
    path: str
    query: str


def split(url: str) -> Parts:
    """Leaves out the fragment."""
    match = _PARTS.match(url)
    assert match  # every part is optional
    return Parts(*match.groups(""))


def join(base: str, reference: str) -> str:
    """`base` may itself be relative. Then the result is too, and keeps its dots."""
    old, new = split(base), split(reference)
    if not (new.scheme or new.authority):
        if not new.path:
            return "".join(old._replace(query=new.query or old.query))
        folder = old.path[: old.path.rfind("/") + 1] or "/" * bool(old.authority)
        path = new.path if new.path.startswith("/") else folder + new.path
        new = new._replace(authority=old.authority, path=path)
    path = _without_dots(new.path) if new.authority else new.path
    return "".join(new._replace(scheme=new.scheme or old.scheme, path=path))


def request_target(url: str) -> str:
    """The path and the query, in which only what a request cannot hold is escaped."""
    parts = split(url)
    target = (parts.path or "/") + parts.query
    return urllib.parse.quote(target, _SENT_AS_IT_IS, errors="surrogateescape")


def _without_dots(path: str) -> str:
    names = path.split("/")
    kept: list[str] = []
    for name in names:
        if name == "..":
            del kept[max(len(kept) - 1, 1) :]
        elif name != ".":
            kept.append(name)
    return "/".join(kept + [""] * (names[-1] in (".", "..")))
