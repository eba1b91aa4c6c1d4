"""Follows a media playlist, live or finished, and tells what becomes of each segment."""

import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.hls.playlist import MAX_PLAYLIST_BYTES, MediaPlaylist, Segment, parse
from edgevq.inputs.hls.position import Position
from edgevq.inputs.hls.segments import Encrypted, Fetcher, Media, SegmentLoader
from edgevq.inputs.trust import LoginRefused

RETRY_SECONDS = (0.25, 0.5, 1.0, 2.0)  # the pauses between the attempts at one segment
STALLED_TARGETS = 3  # RFC 8216, 6.2.1, wants a new segment within 1.5 target durations

FINAL_ERRORS = (LoginRefused, Encrypted)  # nothing is tried after these

_USUAL_TARGET_SECONDS = 6.0
_MAX_LOST_SECONDS = 86400.0  # the most that the core takes at once
_HOPELESS_RUN = 3  # after so many segments are lost in a row, the next get one attempt each


@dataclass(frozen=True)
class Delivered:
    sequence: int
    seconds: float
    download_seconds: float  # from the first attempt
    media: Media
    after_break: bool  # its clock and its coding need not continue those of the one before


@dataclass(frozen=True)
class Missing:
    count: int
    seconds: float
    reason: str

    def __str__(self) -> str:
        subject = "a segment" if self.count == 1 else f"{self.count} segments"
        return f"{subject} ({self.seconds:.3g} s of video) could not be had: {self.reason}"


@dataclass(frozen=True)
class Pause:
    """The caller waits so long, and so decides how a wait is interrupted."""

    seconds: float
    target_seconds: float
    playlist_age: float  # since it last gained a segment
    is_at_live_edge: bool = False

    @property
    def is_stalled(self) -> bool:
        return self.playlist_age > STALLED_TARGETS * self.target_seconds


Event = Delivered | Missing | Pause


class Follower:
    """It keeps its place when `follow` is called again, after an error or on another variant."""

    def __init__(self, fetcher: Fetcher, clock: Callable[[], float] = time.monotonic) -> None:
        self.lost_in_a_row = 0
        self._fetcher = fetcher
        self._clock = clock
        self._loader = SegmentLoader(fetcher)
        self._position = Position(self._fetch_again)
        self._variant: object = None
        self._moved_at = self._caught_up_at = clock()
        self._failures = 0  # at the next segment
        self._first_attempt_at = 0.0
        self._after_break = False
        self._newest: object = None
        self._target_seconds = _USUAL_TARGET_SECONDS

    @property
    def last_sequence(self) -> int:
        return self._position.last_sequence

    def try_out(self, url: str, least_sequence: int | None) -> None:
        """Raises an InputError unless a variant has come so far, and gives video."""
        playlist = self.load(url)
        segments = [segment for segment in playlist.segments if not segment.is_gap]
        if not segments or (least_sequence is not None and segments[-1].sequence < least_sequence):
            raise InputError("the variant has no new segment")
        loader = SegmentLoader(self._fetcher)
        # A live playlist's newest segment may not have reached every server yet.
        segment = segments[len(segments) // 2] if playlist.is_ended else segments[-2:][0]
        loader.demux(segment, loader.fetch(segment.media, segment.sequence))

    def load(self, url: str) -> MediaPlaylist:
        playlist = parse(*self._fetcher.get(url, MAX_PLAYLIST_BYTES))
        if not isinstance(playlist, MediaPlaylist):
            raise InputError("a variant is itself a master playlist")
        return playlist

    def follow(
        self, url: str, playlist: MediaPlaylist | None = None, variant: object = None
    ) -> Iterator[Event]:
        """Ends with the playlist, and raises an InputError when it cannot be loaded."""
        if variant != self._variant:
            self._variant, self._failures, self.lost_in_a_row = variant, 0, 0
            self._moved_at = self._clock()
            self._position.change_variant()
        while True:
            loaded_at = self._clock()
            playlist = playlist or (yield from self._reload(url))
            self._target_seconds = playlist.target_seconds
            is_done = yield from self._read_new(playlist)
            if is_done and playlist.is_ended:
                return
            if is_done:
                # Twice as often as RFC 8216, 6.3.4, has a player ask, to report without delay.
                self._caught_up_at = loaded_at
                pause = max(loaded_at + playlist.target_seconds / 2 - self._clock(), 0)
            else:
                pause = RETRY_SECONDS[self._failures - 1]
            age = 0 if playlist.is_ended else self._clock() - self._moved_at
            yield Pause(pause, playlist.target_seconds, age, is_done)
            playlist = playlist if playlist.is_ended else None

    def _reload(self, url: str) -> Generator[Event, None, MediaPlaylist]:
        """Outlasts a server's passing failure."""
        for pause in RETRY_SECONDS:
            try:
                return self.load(url)
            except FINAL_ERRORS:
                raise
            except InputError:
                yield Pause(pause, self._target_seconds, self._clock() - self._moved_at)
        return self.load(url)

    def _read_new(self, playlist: MediaPlaylist) -> Generator[Event, None, bool]:
        """Says whether all were dealt with. If not, the next is worth another attempt."""
        plan = self._position.plan(playlist, self._clock() - self._caught_up_at)
        if plan.segments and (plan.segments[-1].sequence, plan.is_restart) != self._newest:
            self._newest = (plan.segments[-1].sequence, plan.is_restart)
            self._moved_at = self._clock()
        if plan.is_restart and not self._after_break:
            self._after_break, self._failures = True, 0
            self._loader.forget()
        if plan.missed:
            self._position.skip_to(plan.segments[0])
            self._after_break, self._failures = True, 0
            length = sum(segment.seconds for segment in plan.segments) / len(plan.segments)
            seconds = min(plan.missed * length, _MAX_LOST_SECONDS)
            yield Missing(plan.missed, seconds, "the playlist had moved on")
        for segment in plan.segments:
            event = self._read(segment)
            if event is None:
                return False
            yield event
        return True

    def _read(self, segment: Segment) -> Delivered | Missing | None:
        if segment.is_gap:
            return self._lose(segment, "the playlist marks it as a gap")
        if not self._failures:
            self._first_attempt_at = self._clock()
        if segment.is_discontinuity:
            self._loader.forget()
        try:
            data = self._loader.fetch(segment.media, segment.sequence)
            download_seconds = self._clock() - self._first_attempt_at
            media = self._loader.demux(segment, data)
        except FINAL_ERRORS:
            raise
        except InputError as error:
            self._loader.forget()
            self._failures += 1
            is_final = isinstance(error, UnsupportedError) or self.lost_in_a_row >= _HOPELESS_RUN
            if is_final or self._failures > len(RETRY_SECONDS):
                self.lost_in_a_row += 1
                return self._lose(segment, str(error))
            return None
        after_break = self._after_break or segment.is_discontinuity
        self._after_break, self._failures, self.lost_in_a_row = False, 0, 0
        self._position.advance(segment, data)
        return Delivered(segment.sequence, segment.seconds, download_seconds, media, after_break)

    def _lose(self, segment: Segment, reason: str) -> Missing:
        self._after_break, self._failures = True, 0
        self._position.advance(segment, None)
        return Missing(1, segment.seconds, reason)

    def _fetch_again(self, segment: Segment) -> bytes | None:
        try:
            return self._loader.fetch(segment.media, segment.sequence)
        except FINAL_ERRORS:
            raise
        except InputError:
            return None
