"""Splits a playlist into tags and addresses, and fills in its variables."""

import re
import urllib.parse
from collections.abc import Mapping
from typing import NamedTuple

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.playlists import MAX_ADDRESS_BYTES, MAX_SEGMENTS

MAX_LINES = 200_000

_MAX_LINE = 64 << 10
# A quoted value ends at its closing quote. One that lacks it ends at the comma, like a plain one.
_ATTRIBUTE = re.compile(r'(?:^|,)\s*([\w-]+)\s*=\s*(?:"([^"]*)"\s*(?=,|$)|([^,]*))')
_REFERENCE = re.compile(r"\{\$([\w-]+)\}")


class Variables:
    """What EXT-X-DEFINE declares. Filling in is bounded, since it can multiply the text."""

    def __init__(self) -> None:
        self.values: dict[str, str] = {}
        self.absent: dict[str, str] = {}  # why one that is declared has no value
        self.room = MAX_ADDRESS_BYTES


class Line(NamedTuple):
    number: int
    tag: str  # such as "#EXTINF", or empty for an address
    text: str  # what follows the tag
    variables: Variables

    def attributes(self) -> dict[str, str]:
        return {
            match[1].upper(): match[2] or (match[3] or "").strip(' \t"')
            for match in _ATTRIBUTE.finditer(self.text)
        }

    def needed(self, name: str) -> str:
        if not (value := self.attributes().get(name)):
            raise self.fault(f"has no {name}")
        return self.filled(value)

    def filled(self, text: str, is_needed: bool = True) -> str:
        def value_of(reference: re.Match[str]) -> str:
            name, variables = reference[1], self.variables
            if name not in variables.values and is_needed:
                reason = variables.absent.get(name, "no #EXT-X-DEFINE declares")
                raise self.fault(f"uses the variable {name[:40]}, which {reason}")
            value = variables.values.get(name, "")
            variables.room -= len(value)
            if variables.room < 0:
                raise UnsupportedError(
                    f"the playlist's variables are over the limit of {MAX_ADDRESS_BYTES >> 20} MiB"
                )
            return value

        return _REFERENCE.sub(value_of, text)

    def fault(self, what: str = "has a value that cannot be read") -> InputError:
        """The line is not quoted, since it may hold a token."""
        subject = self.tag or "the address"
        return InputError(f"the playlist is corrupt: {subject} on line {self.number} {what}")


def read_lines(data: bytes, url: str, imports: Mapping[str, str]) -> list[Line]:
    """Leaves out comments and empty lines."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        text = data.decode("utf-16", "replace")
    else:  # an address in another encoding is still sent as it was written
        text = data.decode("utf-8-sig", "surrogateescape")
    rows = re.split(r"\r\n?|\n", text.rstrip("\0"), maxsplit=MAX_LINES)
    if len(rows) > MAX_LINES and rows[-1]:
        raise UnsupportedError(f"the playlist is over the limit of {MAX_LINES:,} lines")
    lines, variables = [], Variables()
    for number, row in enumerate(map(str.strip, rows), 1):
        if row[:4].upper() == "#EXT":
            tag, _, row = row.partition(":")
            lines.append(Line(number, tag.rstrip().upper(), row.strip(), variables))
        elif row and row[0] != "#":
            if len(row) > _MAX_LINE:
                limit = f"{_MAX_LINE >> 10} KiB"
                raise UnsupportedError(
                    f"line {number} of the playlist is over the limit of {limit}"
                )
            lines.append(Line(number, "", row, variables))
    if sum(not line.tag for line in lines) > MAX_SEGMENTS:
        raise UnsupportedError(f"the playlist is over the limit of {MAX_SEGMENTS:,} segments")
    pairs = (pair.partition("=") for pair in url.partition("?")[2].split("&"))
    query = {name: urllib.parse.unquote(value) for name, _, value in pairs}
    for line in lines:
        if line.tag == "#EXT-X-DEFINE":
            _define(line.attributes(), variables, imports, query)
    return lines


def _define(
    given: dict[str, str], variables: Variables, imports: Mapping[str, str], query: dict[str, str]
) -> None:
    if "NAME" in given:
        name, value, reason = given["NAME"], given.get("VALUE"), "has no VALUE"
    elif "IMPORT" in given:
        name = given["IMPORT"]
        value, reason = imports.get(name), "must come from a master playlist"
    else:
        name = given.get("QUERYPARAM", "")
        value, reason = query.get(name), "must come from the query of the playlist's URL"
    if value is None:
        variables.absent[name] = reason
    else:
        variables.values[name] = value
