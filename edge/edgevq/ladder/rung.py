"""What is known of one rung once it is scored."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from edgevq.results import Frame, Result, Window
from edgevq.support.wording import number

if TYPE_CHECKING:
    from edgevq.inputs.playlists import Delivery

KINDS = ("wasteful", "gap", "manifest")


class Finding(NamedTuple):
    kind: str  # one of KINDS
    text: str  # what is wrong, and what to do


class Format(NamedTuple):
    width: int
    height: int
    codec: str
    profile: str
    level: float

    @classmethod
    def of(cls, span: Window) -> Format:
        coding = span.coding
        level = coding.level if coding.level > 0 else 0.0
        return cls(span.width, span.height, span.codec, coding.profile, level)


class Observer:
    """Its two methods are callbacks of `score`. It keeps what a result cannot show."""

    def __init__(self) -> None:
        self.formats: set[Format] = set()  # an advert may have another than the programme
        self.rates = array("f")  # of the windows
        self.key_times = array("d")

    def add_frame(self, frame: Frame) -> None:
        if frame.key and not frame.lost:
            self.key_times.append(frame.time)

    def add_window(self, window: Window) -> None:
        self.formats.add(Format.of(window))
        self.rates.append(window.fps)


@dataclass(frozen=True, eq=False)
class Rung:
    result: Result
    seen: Observer = field(default_factory=Observer)
    delivery: Delivery | None = None  # for a variant of a manifest

    @property
    def title(self) -> str:
        return f"the {self.result.height}p rung of {number(self.result.bitrate)} kbit/s"

    @property
    def has_loss(self) -> bool:
        return bool(self.result.frames_lost or self.result.frames_damaged)


def may_be_rungs(a: Result, b: Result) -> bool:
    """Rungs last equally long, and have one shape."""
    pairs = (a.seconds, b.seconds), (a.width * b.height, b.width * a.height)
    return all(max(pair) < 1.1 * min(pair) for pair in pairs)
