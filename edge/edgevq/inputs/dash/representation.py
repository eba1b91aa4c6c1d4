"""A representation in its period, with all that it inherits (5.3.5, 5.3.9.1 and 5.6)."""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass

from edgevq.inputs import urls
from edgevq.inputs.dash.document import Element
from edgevq.inputs.playlists import ByteRange, Key, Resource, Variant, read_hint, read_resolution

_MAX_MIRRORS = 4
_ADDRESSING = ("SegmentBase", "SegmentList", "SegmentTemplate")  # of two, the later counts
_TRICK_PLAY = "http://dashif.org/guidelines/trickmode"


@dataclass(frozen=True)
class Level:
    """An element, with what it and those around it say of their segments."""

    element: Element
    bases: tuple[str, ...] = ("",)  # relative to the manifest; the first is preferred
    addressing: tuple[Element, ...] = ()  # from the outermost in
    is_protected: bool = False

    def enter(self, element: Element) -> Level:
        own = [base.text for base in element.all("BaseURL")[:_MAX_MIRRORS]]
        joined = (urls.join(*pair) for pair in itertools.product(self.bases, own))
        return Level(
            element,
            tuple(dict.fromkeys(joined))[:_MAX_MIRRORS] or self.bases,
            (*self.addressing, *filter(None, map(element.first, _ADDRESSING))),
            self.is_protected or bool(element.first("ContentProtection")),
        )


@dataclass(frozen=True)
class Representation:
    url: str  # of the manifest
    level: Level
    group: Element  # its adaptation set
    start: float  # of its period, in seconds
    end: float  # or infinity
    is_followed: bool  # by another period
    is_for_trick_play: bool

    def declared(self, name: str) -> str:
        return self.level.element.get(name) or self.group.get(name)

    @functools.cached_property
    def variant(self) -> Variant:
        return Variant(
            id=self.level.element.get("id"),
            bandwidth=round(read_hint(self.declared("bandwidth"))),
            resolution=read_resolution(f"{self.declared('width')}x{self.declared('height')}"),
            codecs=self.declared("codecs"),
            frame_rate=read_hint(self.declared("frameRate")),
        )

    @property
    def is_video(self) -> bool:
        kinds = (self.declared("mimeType").partition("/")[0], self.declared("contentType"))
        return set(map(str.lower, kinds)) <= {"", "video"} and self.variant.has_video

    def addressing(self) -> Element | None:
        """The innermost of the elements that locate segments, with what it inherits."""
        if not (elements := self.level.addressing):
            return None
        own = elements[-1]
        merged = Element(own.tag, own.line, {})
        for element in (element for element in elements if element.tag == own.tag):
            merged.attributes |= element.attributes
            tags = {child.tag for child in element.children}
            merged.children = [c for c in merged.children if c.tag not in tags] + element.children
        return merged

    def resource(self, reference: str, part: ByteRange | None = None) -> Resource:
        first, *mirrors = (urls.join(base, reference) for base in self.level.bases)
        key = Key("cenc", is_secret=True) if self.level.is_protected else None
        return Resource(self.url, first, part, key, tuple(mirrors))


def is_for_trick_play(group: Element) -> bool:
    return any(mark.get("schemeIdUri") == _TRICK_PLAY for mark in group.all("EssentialProperty"))
