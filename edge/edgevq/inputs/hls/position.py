"""Finds our place again in each new copy of a playlist."""

import collections
import dataclasses
import zlib
from collections.abc import Callable
from typing import NamedTuple

from edgevq.inputs.hls.playlist import MediaPlaylist, Segment

JOIN_SECONDS = 30.0  # how far back a live playlist is joined, or 3 segments if they are longer

_REMEMBERED_SEGMENTS = 64
_CACHE_LAG_SEGMENTS = 3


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

    @property
    def last_sequence(self) -> int:
        return next(reversed(self._read), -1)

    def advance(self, segment: Segment, data: bytes | None) -> None:
        self._is_new_variant = False
        self._read[segment.sequence] = _Read(segment, None if data is None else zlib.crc32(data))
        if len(self._read) > _REMEMBERED_SEGMENTS:
            self._read.popitem(last=False)

    def skip_to(self, segment: Segment) -> None:
        self.advance(dataclasses.replace(segment, sequence=segment.sequence - 1), None)

    def change_variant(self) -> None:
        """Variants have other names and bytes, but as a rule the same numbers."""
        self._is_new_variant = True

    def plan(self, playlist: MediaPlaylist, seconds_away: float) -> Plan:
        """`seconds_away` is the time since a playlist last offered nothing new."""
        segments = playlist.segments
        if not segments:
            return Plan([])
        listed, self._listed = self._listed, max(len(segments), self._listed)
        if not self._read:
            self._is_recording = playlist.is_ended and (self._is_recording or not listed)
            return Plan(segments if self._is_recording else _recent(playlist))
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
        return Plan(_recent(playlist), is_restart=True)

    def _continues(self, segments: list[Segment], last: int, listed: int) -> bool:
        lag = last - segments[-1].sequence
        if self._is_new_variant:
            return lag <= _CACHE_LAG_SEGMENTS
        if lag <= 0:
            segment = segments[last - segments[0].sequence]
            return segment.name == self._read[last].segment.name or self._is_same(segment, last)
        # An older copy from a cache, or an encoder that has started again under the same names.
        is_short = lag > _CACHE_LAG_SEGMENTS and len(segments) < listed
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
