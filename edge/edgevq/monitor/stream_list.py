"""Reads a TOML file of named streams."""

import contextlib
import re
import sys
from typing import Any

from edgevq.errors import Error, UsageError, describe_os_error
from edgevq.tables.decoding import decode

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

MAX_BYTES = 1 << 20
MAX_STREAMS = 1000
MAX_DOTS = 50_000
MAX_DOTS_IN_A_LINE = 100  # tomllib needs memory in the square of the dots in a key

_LISTS = ("stream", "streams")
_CHOICES = ("probe", "runtime", "rtsp-transport", "program")  # their values have no capitals
_TEXTS = ("password", "name", "fingerprint")  # TOML would read 12.50 as 12.5, and 0x1f as 31
_LOOKALIKES = {
    "\u201c": "curly quotes, and needs straight ones",
    "\u2018": "curly quotes, and needs straight ones",
    "\u00a0": "no-break spaces, and needs plain ones",
    "```": "the ``` of a code block, which must go",
}

Entry = dict[str, str | int | float | bool]
_Spellings = dict[tuple[str, str], set[str]]


def read_stream_list(path: str) -> list[Entry]:
    """Each stream's keys, spelt as flags are. Keys before the first stream apply to all.

    A stream is a [[stream]] table with a `name`, or a table [stream.NAME].
    """
    shared: dict[str, Any] = {}
    tables: list[Any] = []
    text = _read(path)
    for key, value in _parse(path, text).items():
        if key.lower() not in _LISTS:
            shared[key] = value
        elif isinstance(value, dict) and not any(name.lower() == "url" for name in value):
            tables += [{"name": name, **_as_table(table)} for name, table in value.items()]
        else:
            tables += map(_as_table, value if isinstance(value, list) else [value])
    if not tables:
        raise UsageError(f"{path} lists no stream; give each a [[stream]] table with a url")
    if len(tables) > MAX_STREAMS:
        raise UsageError(f"{path} is over the limit of {MAX_STREAMS} streams")
    bare = _bare_values(text)
    return [_entry(path, shared, bare) | _entry(path, table, bare) for table in tables]


def _as_table(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {"url": value}


def _entry(path: str, table: dict[str, Any], bare: _Spellings) -> Entry:
    for key, value in table.items():
        if not isinstance(value, str | int | float):
            raise UsageError(f"{path}: {key} must be one text or number; streams go in [[stream]]")
    entry = {key.strip().lower().replace("_", "-"): value for key, value in table.items()}
    for key in _TEXTS:
        if not isinstance(value := entry.get(key, ""), str):
            spellings = bare.get((key, repr(value)), set())
            if len(spellings) != 1:
                raise UsageError(f"{path}: put each {key} in quotes")
            entry[key] = min(spellings)
    return entry | {key: str(entry[key]).strip().lower() for key in _CHOICES if key in entry}


def _bare_values(text: str) -> _Spellings:
    """How each value of `_TEXTS` that has no quotes was written, by its key and what TOML read."""
    found: _Spellings = {}
    pattern = rf"({'|'.join(_TEXTS)})[\"']?[ \t]*=[ \t]*([\w.+-]+)"
    for key, spelling in set(re.findall(pattern, text, re.IGNORECASE)):
        with contextlib.suppress(ValueError):
            value = tomllib.loads(f"value = {spelling}")["value"]
            found.setdefault((key.lower(), repr(value)), set()).add(spelling)
    return found


def _read(path: str) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UsageError(f"cannot open {path}: {describe_os_error(error)}") from error
    try:
        text = decode(data, path) if len(data) <= MAX_BYTES else None
    except Error:
        raise UsageError(f"{path} is not a TOML list of streams: it is not text") from None
    if text is None or len(text) > MAX_BYTES:
        raise UsageError(f"{path} is over the limit of {MAX_BYTES >> 20} MiB for a list of streams")
    lines = re.split(r"\r\n?|\n", text)
    dots = [0 if line.lstrip().startswith("#") else line.count(".") for line in lines]
    if max(dots) > MAX_DOTS_IN_A_LINE or sum(dots) > MAX_DOTS:
        raise UsageError(
            f"{path} is over the limit of {MAX_DOTS_IN_A_LINE} dots in a line, or {MAX_DOTS:,} in "
            "all; give each stream lines of its own"
        )
    return "\n".join(lines)


def _parse(path: str, text: str) -> dict[str, Any]:
    try:
        parsed: dict[str, Any] = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = next((f"; it has {what}" for mark, what in _LOOKALIKES.items() if mark in text), "")
        raise UsageError(f"{path} is not valid TOML: {error}{hint}") from None
    return parsed
