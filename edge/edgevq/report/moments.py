"""Choose the worst moments of an input, and fetch a picture and macroblocks for each.

The input is read a second time for its headers alone. Only a group of pictures or two before
each moment are then parsed and decoded, so the cost hardly grows with the input's length.
"""

from __future__ import annotations

import contextlib
import math
import os
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from edgevq.core.access_units import AccessUnit
from edgevq.core.context import TICKS_PER_SECOND
from edgevq.errors import Error, InputError
from edgevq.inputs import open_input
from edgevq.inputs.access_units import read_access_units
from edgevq.meter import Meter
from edgevq.report.decoding import TooLargeToDecode
from edgevq.report.history import History, Span
from edgevq.report.images import decode_picture
from edgevq.results import Frame
from edgevq.settings import Settings
from edgevq.support.wording import goodness

MOMENTS = 3

_MOST_UNITS = 1200  # kept for one moment, where key frames are rare
_MOST_BYTES = 96 << 20
_MOST_PARAMETER_SETS = 288  # as many as there are identifiers
_TICKS_A_UNIT = 3600


@dataclass
class Moment:
    span: Span
    ordinal: int | None  # of its frame among those that arrived; None if none of the span did
    frame: Frame | None = None
    picture: bytes | None = None


class _Excerpt(NamedTuple):
    """Enough of a stream to decode one frame."""

    units: list[AccessUnit]
    target: int  # the place of the frame's first unit

    def from_last_idr(self) -> _Excerpt:
        earlier = range(min(self.target + 1, len(self.units)))
        start = max((place for place in earlier if self.units[place].is_idr), default=0)
        kept = [item for unit in self.units[:start] for item in unit.parameter_sets]
        return _Excerpt(_led_by(kept, self.units[start:]), self.target - start)


def _led_by(parameter_sets: Iterable[bytes], units: list[AccessUnit]) -> list[AccessUnit]:
    first = [replace(unit, units=[*parameter_sets, *unit.units]) for unit in units[:1]]
    return first + units[1:]


def worst_moments(history: History, score: str) -> list[Moment]:
    """The worst window, those where a loss begins, and then others that are worse than most.

    The others are kept apart, so that they do not all show one event.
    """
    spans = history.spans
    usual = spans[0].seconds if spans else 0

    def value(span: Span) -> float:
        return goodness(score, span.scores[score])

    # A last window of a frame or two has a noisy score, which says little unless it holds loss.
    ranked = sorted((s for s in spans if s.seconds >= usual / 2 or s.has_loss), key=value)
    onsets = [
        span
        for before, span in zip([None, *spans], spans, strict=False)
        if span.has_loss and not (before and before.has_loss)
    ]
    chosen = ranked[:1]
    chosen += [span for span in sorted(onsets, key=value) if span is not ranked[0]][: MOMENTS - 1]
    gap = max(history.seconds / 30, 1.5 * usual)
    for span in ranked[: len(ranked) // 2]:
        is_apart = all(abs(span.start - other.start) >= gap for other in chosen)
        if len(chosen) < MOMENTS and is_apart and value(span) < value(ranked[-1]):
            chosen.append(span)
    return [Moment(span, _telling_frame(history, span)) for span in sorted(chosen, key=value)]


def _telling_frame(history: History, span: Span) -> int | None:
    """The most damaged frame; or else the most coarsely quantised of those that show motion."""

    def rank(index: int) -> tuple[float, bool, float]:
        qp = history.qps[index]
        return history.damage[index], history.types[index] == ord("P"), 0 if math.isnan(qp) else qp

    index = max((i for i in span.frames if not history.lost[i]), key=rank, default=None)
    return None if index is None else history.lost.count(0, 0, index)


def illustrate(path: str, settings: Settings, moments: list[Moment]) -> str:
    """Fills in each moment's frame and picture. Returns the reason if some could not be had."""
    wanted = {moment.ordinal: moment for moment in moments if moment.ordinal is not None}
    if not wanted:
        return ""
    if path == "-" or not os.path.isfile(path):
        return "Pictures need a file that can be read twice, and this input was a pipe or a URL."
    settings = replace(settings, probe="parser", budget=None, model=None, scores=False)
    trouble = ""
    try:
        with open_input(path, settings) as source:
            settings = replace(settings, fps=settings.fps or source.frame_rate)
            units = read_access_units(source, settings)
            for ordinal, excerpt in _excerpts(units, settings, wanted):
                frame = wanted[ordinal].frame = _parse_frame(excerpt, settings)
                # A damaged key frame is concealed from the group before it.
                needed = excerpt if frame and frame.damaged else excerpt.from_last_idr()
                try:
                    pixels = frame.width * frame.height if frame else 0
                    wanted[ordinal].picture = decode_picture(*needed, pixels)
                except TooLargeToDecode:
                    trouble = "The pictures are too large to decode within the limit on memory."
                except ImportError:
                    trouble = "Pictures need PyAV: pip install av"
    except Error as error:
        return f"The input could not be read again for pictures: {error}."
    return trouble


def _located_frames(units: Iterable[AccessUnit], settings: Settings) -> Iterator[tuple[int, Frame]]:
    """Each frame that arrived, with the place of its first unit.

    The core knows which units it passes over and which make a pair of fields. So each unit is given
    its own place as a time, and the frame's time tells where it began.
    """
    with Meter("packets", settings, probe="headers", windows=False) as meter:
        timed = ((unit, place * _TICKS_A_UNIT) for place, unit in enumerate(units))
        for frame in _arrived_frames(meter, timed):
            if math.isfinite(frame.time):
                yield round(frame.time * TICKS_PER_SECOND / _TICKS_A_UNIT), frame


def _arrived_frames(
    meter: Meter, timed: Iterable[tuple[AccessUnit, int | None]]
) -> Iterator[Frame]:
    # A unit that the core refuses was reported when the input was scored.
    for unit, time in timed:
        for packet in unit.packets:
            with contextlib.suppress(InputError):
                yield from _arrived(meter.feed(packet, time))
    with contextlib.suppress(InputError):
        yield from _arrived(meter.flush())


def _arrived(events: Iterable[object]) -> list[Frame]:
    return [event for event in events if isinstance(event, Frame) and not event.lost]


def _excerpts(
    units: Iterable[AccessUnit], settings: Settings, ordinals: Collection[int]
) -> Iterator[tuple[int, _Excerpt]]:
    recent = _RecentUnits()
    last_key, ordinal, waiting = 0, -1, deque(sorted(ordinals))
    hidden: set[int] = set()  # the places of units that an edit list does not show

    def noted() -> Iterator[AccessUnit]:
        for place, unit in enumerate(units):
            if unit.is_encrypted:
                raise InputError("it is encrypted")
            hidden.update([] if unit.is_shown else [place])
            yield recent.add(unit)

    for place, frame in _located_frames(noted(), settings):
        ordinal += place not in hidden
        if frame.key:
            # The group before stays: later pictures may refer to it, and lost ones are inferred
            # from its pattern.
            recent.forget_before(last_key)
            last_key = place
        while waiting and waiting[0] <= ordinal and recent.holds(place):
            yield waiting.popleft(), recent.excerpt(place)
        if not waiting:
            return


class _RecentUnits:
    """The latest access units, and the parameter sets of those before them."""

    def __init__(self) -> None:
        self._units: deque[AccessUnit] = deque()
        self._first = 0
        self._bytes = 0
        self._parameter_sets: deque[bytes] = deque(maxlen=_MOST_PARAMETER_SETS)

    def add(self, unit: AccessUnit) -> AccessUnit:
        self._units.append(unit)
        self._bytes += sum(map(len, unit.units))
        while len(self._units) > _MOST_UNITS or self._bytes > _MOST_BYTES:
            self.forget_before(self._first + 1)
        return unit

    def forget_before(self, place: int) -> None:
        while self._first < place and self._units:
            unit = self._units.popleft()
            self._first += 1
            self._bytes -= sum(map(len, unit.units))
            for parameter_set in unit.parameter_sets:
                if parameter_set in self._parameter_sets:
                    self._parameter_sets.remove(parameter_set)
                self._parameter_sets.append(parameter_set)

    def holds(self, place: int) -> bool:
        return 0 <= place - self._first < len(self._units)

    def excerpt(self, place: int) -> _Excerpt:
        return _Excerpt(_led_by(self._parameter_sets, list(self._units)), place - self._first)


def _parse_frame(excerpt: _Excerpt, settings: Settings) -> Frame | None:
    """The frame with its macroblocks, read under the input's own times, which show lost frames."""
    is_target = [place == excerpt.target for place, _ in _located_frames(excerpt.units, settings)]
    if not any(is_target):
        return None
    ordinal = is_target.index(True)

    def read(map_frames: list[int]) -> Frame | None:
        with Meter("packets", settings, windows=False, map_frames=map_frames) as meter:
            frames = list(_arrived_frames(meter, ((unit, unit.time) for unit in excerpt.units)))
        return frames[ordinal] if ordinal < len(frames) else None

    frame = read([])  # its index counts the lost frames, so it takes one reading to learn it
    return frame and read([frame.index])
