"""Finds our place again in each new copy of a playlist."""

import collections
import dataclasses
import itertools
import zlib
from collections.abc import Callable
from typing import NamedTuple

from edgevq.inputs.adaptive.extent import CLOCK_SECONDS
from edgevq.inputs.playlists import MediaPlaylist, Segment

JOIN_SECONDS = 30.0  # how far back a live playlist is joined, or 3 segments if they are longer

CACHE_LAG_SEGMENTS = 3  # by so many one server may be behind another

_REMEMBERED_SEGMENTS = 64


class Plan(NamedTuple):
    segments: list[Segment]  # those still to be read
    is_restart: bool = False  # they do not continue what was read
    missed: int = 0  # segments that came and went unseen


class _Read(NamedTuple):
    segment: Segment
    checksum: int | None  # None for a segment that was lost


class Position:
    """Sequence numbers decide, except where a segment's name or bytes show a new numbering."""

    def __init__(self, fetch: Callable[[Segment], bytes | None]) -> None:
        self._fetch = fetch
        self._read: collections.OrderedDict[int, _Read] = collections.OrderedDict()
        self._listed = 0  # how many segments the playlist had
        self._is_new_variant = False
        self._is_recording = False
        self._next_stamp: float | None = None  # the time stamp that the next segment will have

    @property
    def last_sequence(self) -> int:
        return next(reversed(self._read), -1)

    def advance(self, segment: Segment, data: bytes | None, stamp: float | None = None) -> None:
        """`stamp` is the time stamp of its first frame."""
        self._is_new_variant = False
        stamp = self._next_stamp if stamp is None else stamp
        self._next_stamp = None if stamp is None else stamp + segment.seconds
        self._read[segment.sequence] = _Read(segment, None if data is None else zlib.crc32(data))
        if len(self._read) > _REMEMBERED_SEGMENTS:
            self._read.popitem(last=False)

    def skip_to(self, segment: Segment) -> None:
        self.advance(dataclasses.replace(segment, sequence=segment.sequence - 1, date=None), None)
        self._next_stamp = None

    def entry(self, playlist: MediaPlaylist, sample: Segment, stamp: float | None) -> int | None:
        """The segment of another variant that comes next. `stamp` is that of one that it lists.

        Variants need not share their numbers (RFC 8216, 6.3.2), so stamps and dates come first.
        """
        if not self._read:
            return None
        segments, last = playlist.segments, self._read[self.last_sequence].segment
        leads = []  # from the start of the sample to our place, in seconds
        has_one_clock = not any(segment.is_discontinuity for segment in segments[1:])
        if stamp is not None and self._next_stamp is not None and has_one_clock:
            half = CLOCK_SECONDS / 2
            leads.append((self._next_stamp - stamp + half) % CLOCK_SECONDS - half)
        if sample.date is not None and last.date is not None:
            leads.append(last.date + last.seconds - sample.date)
        found = (_sequence_at(playlist, sample, lead) for lead in leads)
        return next((number for number in found if number is not None), self.last_sequence + 1)

    def change_variant(self, entry: int | None) -> None:
        self._is_new_variant = True
        if self._read and entry is not None:
            self._read = collections.OrderedDict({entry - 1: self._read[self.last_sequence]})

    def plan(self, playlist: MediaPlaylist, seconds_away: float) -> Plan:
        """`seconds_away` is the time since a playlist last offered nothing new."""
        segments = playlist.segments
        if not segments:
            return Plan([])
        listed, self._listed = self._listed, max(len(segments), self._listed)
        if not self._read:
            self._is_recording = playlist.is_ended and (self._is_recording or not listed)
            return Plan(
                _without_placeholders(segments if self._is_recording else _recent(playlist))
            )
        last = self.last_sequence
        ahead = segments[0].sequence - last - 1
        if ahead < 0 and self._continues(segments, last, listed):
            return Plan(segments[-ahead:], self._is_new_variant)
        place = self._renumbered(segments, last) if ahead else None  # a loop repeats its segments
        if place is not None:
            read = self._read[last]
            self._read = collections.OrderedDict({segments[place].sequence: read})
            return Plan(segments[place + 1 :], is_restart=True)
        # No more can have been missed than the time allows. A larger leap is a new numbering.
        length = min(segment.seconds for segment in segments[-3:]) or playlist.target_seconds
        if ahead == 0 or 0 < ahead <= seconds_away / length + 1:
            return Plan(segments, self._is_new_variant, ahead)
        self._read.clear()
        self._listed = len(segments)
        return Plan(_without_placeholders(_recent(playlist)), is_restart=True)

    def _continues(self, segments: list[Segment], last: int, listed: int) -> bool:
        lag = last - segments[-1].sequence
        if self._is_new_variant:
            return lag <= CACHE_LAG_SEGMENTS
        if lag <= 0:
            segment = segments[last - segments[0].sequence]
            return segment.name == self._read[last].segment.name or self._is_same(segment, last)
        # An older copy from a cache, or an encoder that has started again under the same names.
        is_short = lag > CACHE_LAG_SEGMENTS and len(segments) < listed
        return not is_short and self._is_same(segments[-1], segments[-1].sequence)

    def _renumbered(self, segments: list[Segment], last: int) -> int | None:
        """Where the last segment that was read stands in a playlist that counts otherwise."""
        name = self._read[last].segment.name
        places = [place for place, segment in enumerate(segments) if segment.name == name]
        return places[0] if len(places) == 1 and self._is_same(segments[places[0]], last) else None

    def _is_same(self, segment: Segment, sequence: int) -> bool:
        read = self._read.get(sequence)
        if read is None:
            return False
        data = None if read.checksum is None else self._fetch(segment)
        if data is None:
            return segment.name == read.segment.name
        return zlib.crc32(data) == read.checksum


def _recent(playlist: MediaPlaylist) -> list[Segment]:
    count = max(3, round(JOIN_SECONDS / playlist.target_seconds))
    return playlist.segments[-count:]


def _without_placeholders(segments: list[Segment]) -> list[Segment]:
    """Some servers fill a new playlist with gaps, for players that want a long one."""
    return list(itertools.dropwhile(lambda segment: segment.is_gap, segments))


def _sequence_at(playlist: MediaPlaylist, sample: Segment, lead: float) -> int | None:
    """The segment that starts nearest to `lead` seconds after `sample`, in or near the list."""
    segments, target = playlist.segments, playlist.target_seconds
    lengths = [segment.seconds or target for segment in segments]
    margin = [lengths[-1]] * CACHE_LAG_SEGMENTS
    lengths = margin + lengths + margin
    starts = list(itertools.accumulate(lengths, initial=0.0))
    first = segments[0].sequence - len(margin)
    time = starts[sample.sequence - first] + lead
    place = min(range(len(starts)), key=lambda place: abs(starts[place] - time))
    return first + place if abs(starts[place] - time) <= target / 2 else None
