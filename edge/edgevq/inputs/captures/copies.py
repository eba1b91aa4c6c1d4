"""Leaves out the copies of datagrams that a capture saw more than once.

A capture on several interfaces is written in batches, so a copy can come long after its original.
A stream may also repeat a datagram by itself, or be spread over the links of a bond.
"""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field

from edgevq.inputs.captures.addresses import Datagram

MAX_REMEMBERED = 1 << 16  # datagrams, where a flow was seen from several points
MAX_CAPTURE_POINTS = 16

_RECENT = 128
_MAX_DOUBTFUL = 64


@dataclass
class _CapturePoint:
    index: int
    place: int | None = None  # among those passed on, of its last datagram, if that was a copy
    lead: int = 0  # high if it mirrors another; a bond's links share only filler
    doubtful: list[Datagram] = field(default_factory=list)  # new, though it lags


class CopyFilter:
    """`is_numbered` says that the reader can put a late datagram in its place, as with RTP."""

    def __init__(self, has_several_points: bool, is_numbered: bool) -> None:
        self._has_several, self._is_numbered = has_several_points, is_numbered
        self._previous = b""
        self._recent: OrderedDict[int, None] = OrderedDict()
        # For each payload: its last place, and how often each point has shown it.
        self._seen: OrderedDict[int, tuple[int, tuple[int, ...]]] = OrderedDict()
        self._points: dict[int, _CapturePoint] = {}
        self._passed = 0

    def read(self, datagram: Datagram) -> Iterator[bytes]:
        if self._is_echo(datagram):
            return
        if not self._has_several:
            yield datagram.payload
            return
        if datagram.point not in self._points and len(self._points) < MAX_CAPTURE_POINTS:
            self._points[datagram.point] = _CapturePoint(len(self._points))
        point = self._points.get(datagram.point) or next(iter(self._points.values()))
        if self._is_copy(datagram, point):
            return
        point.doubtful.append(datagram)
        lags = point.place is not None and point.place < self._passed and not self._is_numbered
        if not lags or len(point.doubtful) > _MAX_DOUBTFUL:
            yield from self._pass_on(point)

    def finish(self) -> Iterator[bytes]:
        for point in self._points.values():
            yield from self._pass_on(point)

    def _is_echo(self, datagram: Datagram) -> bool:
        """A mirrored port shows the very same packet as it enters the switch and as it leaves."""
        key = hash(datagram)
        is_echo = key in self._recent and (
            datagram.identifier or datagram.payload == self._previous
        )
        self._previous = datagram.payload
        self._recent[key] = None
        if len(self._recent) > _RECENT:
            self._recent.popitem(last=False)
        return bool(is_echo)

    def _is_copy(self, datagram: Datagram, point: _CapturePoint) -> bool:
        """It is one if another point has shown the payload more often."""
        key = hash(datagram.payload)
        place, counts = self._seen.get(key, (0, (0,)))
        if sum(counts[point.index : point.index + 1]) == max(counts):
            return False
        self._seen[key] = (place, _one_more(counts, point.index))
        if max(counts) == 1:  # filler, which recurs, has no one place
            point.lead = min(point.lead + 2, _MAX_DOUBTFUL)
            point.place = place if point.lead > 2 else None
            point.doubtful.clear()  # only this point saw them, and their turn has gone
        return True

    def _pass_on(self, point: _CapturePoint) -> Iterator[bytes]:
        for datagram in point.doubtful:
            key = hash(datagram.payload)
            self._passed += 1
            self._seen[key] = (
                self._passed,
                _one_more(self._seen.pop(key, (0, ()))[1], point.index),
            )
            if len(self._seen) > MAX_REMEMBERED:
                self._seen.popitem(last=False)
            yield datagram.payload
        point.lead = max(point.lead - len(point.doubtful), -_MAX_DOUBTFUL)
        point.place, point.doubtful = None, []


def _one_more(counts: tuple[int, ...], index: int) -> tuple[int, ...]:
    padded = counts + (0,) * (index + 1 - len(counts))
    return (*padded[:index], padded[index] + 1, *padded[index + 1 :])
