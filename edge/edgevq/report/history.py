"""What a report keeps while an input is scored. It is compact, since a film has many frames."""

from __future__ import annotations

import math
from array import array
from typing import NamedTuple

from edgevq.results import Frame, Window


class Span(NamedTuple):
    """A window, without its features. `frames` indexes the history's arrays."""

    start: float
    seconds: float
    scores: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    bytes: int
    packets_lost: int
    frames_lost: int
    frames_damaged: int
    frames: range

    @property
    def has_loss(self) -> bool:
        return bool(self.packets_lost or self.frames_lost or self.frames_damaged)


class History:
    """Its two methods are the callbacks of `score`. Frames are in decoding order."""

    def __init__(self) -> None:
        self.spans: list[Span] = []
        self.types = bytearray()
        self.lost = bytearray()
        self.sizes = array("L")
        self.qps = array("f")
        self.damage = array("f")

    def add_frame(self, frame: Frame) -> None:
        self.types.append(ord(frame.type))
        self.lost.append(frame.lost)
        self.sizes.append(frame.bytes)
        self.qps.append(frame.qp_mean)
        self.damage.append(0 if math.isnan(frame.damage) else frame.damage)

    def add_window(self, window: Window) -> None:
        first = self.spans[-1].frames.stop if self.spans else 0
        self.spans.append(
            Span(
                window.start,
                window.seconds,
                window.scores,
                window.intervals,
                window.bytes,
                window.packets_lost,
                window.frames_lost,
                window.frames_damaged,
                range(first, len(self.types)),
            )
        )

    @property
    def seconds(self) -> float:
        return max((span.start + span.seconds for span in self.spans), default=0.0)
