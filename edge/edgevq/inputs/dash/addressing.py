"""The segments of one representation in one period (5.3.9)."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from edgevq.errors import UnsupportedError
from edgevq.inputs.dash.document import Element
from edgevq.inputs.dash.indexes import Fetch, Part, read_index
from edgevq.inputs.dash.representation import Representation
from edgevq.inputs.playlists import MAX_SEGMENT_SECONDS, ByteRange, Resource, Segment

_IDENTIFIER = re.compile(r"\$(?:(\w+)(?:%0?(\d{0,2})([diuxXo]))?)?\$")
_MAX_FILLED = 64 << 10
_ROUNDING = 1e-3  # of a segment
_SLIVER_SECONDS = 0.2  # by so much reordered frames may shift a segment over a period's edge


class Window(NamedTuple):
    """What a live presentation now offers, in seconds from its start."""

    oldest: float
    now: float


class Run(NamedTuple):
    """Segments of one length. Times are in the representation's ticks."""

    number: int
    time: int
    ticks: int
    length: int  # how many there are


class Listing:
    """Counts the segments before it makes any, since one element can name millions."""

    def __init__(self, source: Representation, window: Window | None, fetch: Fetch) -> None:
        self.is_predicted = False
        self._source, self._window = source, window
        self._info = info = source.addressing() or Element("SegmentBase", 0, {})
        self._scale = info.integer("timescale", 1, least=1)
        self._offset = info.integer("presentationTimeOffset", 0)
        self._first = info.integer("startNumber", 1)
        self._timeline = info.first("SegmentTimeline")
        self._addresses = info.all("SegmentURL")
        self._indexed: list[Part] = []
        self._runs: list[Run] = []
        self._header = self._initialization()
        if info.tag == "SegmentTemplate" and not info.get("media"):
            raise info.fault("has no media")
        if info.tag == "SegmentBase":
            self._read_index(fetch)
        else:
            runs = self._timeline_runs(self._timeline) if self._timeline else [self._even_run()]
            self._runs = [part for run in runs if (part := self._within_bounds(run)).length > 0]
        self.length = len(self._indexed) + sum(run.length for run in self._runs)
        self.usual_seconds = min(info.integer("duration", 0) / self._scale, MAX_SEGMENT_SECONDS)

    def segments(self, newest: int) -> Iterator[Segment]:
        """At most the `newest` last ones, and the gaps between them."""
        skipped = max(self.length - newest, 0)
        for number, (part, start, seconds) in enumerate(self._indexed[skipped:], skipped + 1):
            media, date = self._source.resource("", part), self._date(start * self._scale)
            yield Segment(number, seconds, media, self._header, date, is_nominal=not part)
        end = None
        for run in self._runs:
            for place in range(min(skipped, run.length), run.length):
                segment = self._segment(run.number + place, run.time + place * run.ticks, run.ticks)
                if end is not None and place == 0 and run.time - end >= run.ticks / 2:
                    yield self._gap(segment, end, run.time)
                yield segment
                end = run.time + (place + 1) * run.ticks
            skipped -= min(skipped, run.length)

    def _segment(self, number: int, time: int, ticks: int) -> Segment:
        if self._info.tag == "SegmentList":
            entry = self._addresses[number - self._first]
            media = self._source.resource(entry.get("media"), entry.byte_range("mediaRange"))
        else:
            media = self._source.resource(self._filled("media", Number=number, Time=time))
        date, seconds = self._date(time), ticks / self._scale
        left = seconds if self._timeline else min(seconds, max(self._source.end - date, 0.0))
        return Segment(
            number,
            min(left, MAX_SEGMENT_SECONDS),
            media,
            self._header,
            date,
            is_discontinuity=date <= self._source.start,
            is_nominal=not self._timeline,
            # A period lasts as long as its longest track, which is often the audio.
            is_optional=self._info.tag == "SegmentTemplate" and left < seconds / 2,
        )

    def _gap(self, following: Segment, start: int, end: int) -> Segment:
        seconds = min((end - start) / self._scale, MAX_SEGMENT_SECONDS)
        media = Resource(following.media.base, f"gap at {start}")
        return Segment(following.sequence, seconds, media, date=self._date(start), is_gap=True)

    def _date(self, time: float) -> float:
        return self._source.start + (time - self._offset) / self._scale

    def _time(self, date: float) -> float:
        return self._offset + (date - self._source.start) * self._scale

    def _timeline_runs(self, timeline: Element) -> Iterator[Run]:
        entries = timeline.all("S")
        number, time = self._first, 0
        for place, entry in enumerate(entries, 1):
            if not (ticks := entry.integer("d", 0)):
                continue  # some packagers end a timeline with an empty segment
            number, time = entry.integer("n", number), entry.integer("t", time)
            length = entry.integer("r", 0, least=-(1 << 63)) + 1
            if length <= 0 and place < len(entries) and entries[place].get("t"):
                length = max(math.ceil((entries[place].integer("t", 0) - time) / ticks), 0)
            elif length <= 0:
                length = self._until_the_end(entry, time, ticks)
            yield Run(number, time, ticks, length)
            number, time = number + length, time + length * ticks

    def _even_run(self) -> Run:
        info = self._info
        ticks = info.integer("duration", 0)
        if info.tag == "SegmentList":
            # A live list drops its oldest entries, and counts them in startNumber.
            time = self._offset + (self._first - 1) * ticks * bool(self._window)
            return Run(self._first, time, ticks, len(self._addresses))
        if not ticks and re.search(r"\$(Number|Time)", info.get("media")):
            raise info.fault("has neither a duration nor a SegmentTimeline")
        length = self._until_the_end(info, self._offset, ticks) if ticks else 1
        return Run(self._first, self._offset, ticks, length)

    def _until_the_end(self, element: Element, time: int, ticks: int) -> int:
        """How many segments there are up to the period's end, or have been completed by now."""
        end = self._source.end
        if self._window and self._window.now < end:
            self.is_predicted = True
            return max(math.floor((self._time(self._window.now) - time) / ticks), 0)
        if end == math.inf:
            raise element.fault("repeats to the end of a period that has no duration")
        self.is_predicted = bool(self._window)
        return max(math.ceil((self._time(end) - time) / ticks - _ROUNDING), 0)

    def _within_bounds(self, run: Run) -> Run:
        shown = (
            self._shown(run.time, run.ticks, run.length) if self._timeline else range(run.length)
        )
        first, last = shown.start, shown.stop
        if self._info.tag == "SegmentList":
            first = max(first, self._first - run.number)
            last = min(last, self._first + len(self._addresses) - run.number)
        elif self._info.get("endNumber"):
            last = min(last, self._info.integer("endNumber", 0) + 1 - run.number)
        if self._window and self.is_predicted and self._window.oldest > self._source.start:
            first = max(first, math.floor((self._time(self._window.oldest) - run.time) / run.ticks))
        return Run(run.number + first, run.time + first * run.ticks, run.ticks, last - first)

    def _shown(self, time: float, ticks: float, length: int) -> range:
        """Which of a run lie in the period. Periods may share one timeline or file."""
        if not ticks:
            return range(length)
        source, sliver = self._source, min(_SLIVER_SECONDS * self._scale, ticks / 2)
        first = math.floor((self._time(source.start) + sliver - time) / ticks)
        if source.is_followed and source.end < math.inf:
            length = min(length, math.ceil((self._time(source.end) - sliver - time) / ticks))
        return range(max(first, 0), length)

    def _initialization(self) -> Resource | None:
        if self._info.get("initialization"):
            return self._source.resource(self._filled("initialization"))
        if element := self._info.first("Initialization"):
            return self._source.resource(element.get("sourceURL"), element.byte_range("range"))
        return None

    def _read_index(self, fetch: Fetch) -> None:
        source = self._source
        if not source.level.bases[0]:
            raise source.level.element.fault("has no BaseURL, SegmentList or SegmentTemplate")
        if not (index := self._info.byte_range("indexRange")):  # the whole file is one segment
            seconds = source.end - source.start
            self._indexed = [
                Part(
                    None,
                    self._offset / self._scale,
                    seconds if 0 < seconds <= MAX_SEGMENT_SECONDS else 0.0,
                )
            ]
            return
        self._header = self._header or source.resource("", ByteRange(0, max(index.start, 1)))
        parts = read_index(fetch, source.resource("", index), self._header)
        shown = (p for p in parts if self._shown(p.start * self._scale, p.seconds * self._scale, 1))
        self._indexed = list(shown) or parts

    def _filled(self, name: str, **numbers: int) -> str:
        variant, room = self._source.variant, _MAX_FILLED
        numbers["Bandwidth"] = variant.bandwidth

        def value_of(match: re.Match[str]) -> str:
            nonlocal room
            if match[1] not in (None, "RepresentationID", *numbers):
                raise self._info.fault(f"has ${match[1][:20]}$ in its {name}, which is not known")
            text = variant.id if match[1] else "$"
            if match[1] in numbers:
                base = match[3] if match[3] in ("x", "X", "o") else "d"
                text = format(numbers[match[1]], f"0{match[2] or 1}{base}")
            if (room := room - len(text)) < 0:
                raise UnsupportedError(f"an address is over the limit of {_MAX_FILLED >> 10} KiB")
            return text

        return _IDENTIFIER.sub(value_of, self._info.get(name))
