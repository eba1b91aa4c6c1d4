"""A manifest's XML. Prefixes are dropped, since packagers often forget to declare them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.playlists import ByteRange

MAX_ELEMENTS = 200_000

_NUMBER = r"(\d{1,15}(?:[.,]\d*)?)"
_DURATION = re.compile(
    rf"P(?:{_NUMBER}Y)?(?:{_NUMBER}M)?(?:{_NUMBER}D)?"
    rf"(?:T(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?",
    re.ASCII | re.IGNORECASE,
)
_UNIT_SECONDS = (365 * 86400, 30 * 86400, 86400, 3600, 60, 1)


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, str]
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)  # of its text

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def first(self, tag: str) -> Element | None:
        return next((child for child in self.children if child.tag == tag), None)

    def get(self, name: str) -> str:
        return self.attributes.get(name, "").strip()

    def integer(self, name: str, default: int, least: int = 0) -> int:
        if not (text := self.get(name)):
            return default
        if not (match := re.fullmatch(r"([-+]?[0-9]{1,20})(\.0*)?", text)) or int(match[1]) < least:
            raise self.unreadable(name)
        return int(match[1])

    def seconds(self, name: str, is_needed: bool = True) -> float | None:
        """From a duration such as PT1M30.5S."""
        if match := _DURATION.fullmatch(self.get(name)):
            values = (float(text.replace(",", ".")) for text in match.groups("0"))
            return sum(value * unit for value, unit in zip(values, _UNIT_SECONDS, strict=True))
        if is_needed and self.get(name):
            raise self.unreadable(name)
        return None

    def byte_range(self, name: str) -> ByteRange | None:
        if not (text := self.get(name)):
            return None
        match = re.fullmatch(r"([0-9]{1,18})-([0-9]{1,18})", text)
        if not match or int(match[2]) < int(match[1]):
            raise self.unreadable(name)
        return ByteRange(int(match[1]), int(match[2]) - int(match[1]) + 1)

    def unreadable(self, name: str) -> InputError:
        return self.fault(f"has a value of {name} that cannot be read")

    def fault(self, what: str) -> InputError:
        """No value is quoted, since it may hold a token."""
        return InputError(f"the manifest is corrupt: {self.tag} on line {self.line} {what}")


def read_document(data: bytes) -> Element:
    parser = expat.ParserCreate()
    path, count = [Element("", 0, {})], 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        if (count := count + 1) > MAX_ELEMENTS:
            raise UnsupportedError(f"the manifest is over the limit of {MAX_ELEMENTS:,} elements")
        local = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        element = Element(tag.rpartition(":")[2], parser.CurrentLineNumber + skipped, local)
        path[-1].children.append(element)
        path.append(element)

    parser.StartDoctypeDeclHandler = _refuse_entities
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = lambda text: path[-1].pieces.append(text)
    parser.buffer_text = True
    text = _decoded(data).rstrip("\0")
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(
            f"the manifest is corrupt: its XML has a fault on line {error.lineno + skipped} "
            f"({expat.ErrorString(error.code)})"
        ) from None
    if (root := path[0].children[0]).tag != "MPD":
        raise InputError("this is not a DASH manifest: its first element is not MPD")
    return root


def _refuse_entities(*_: object) -> NoReturn:
    raise UnsupportedError("the manifest has a DOCTYPE, which may declare XML entities; remove it")


def _decoded(data: bytes) -> str:
    """By its bytes, since an editor that changes the encoding leaves the declaration as it was."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("latin-1")
