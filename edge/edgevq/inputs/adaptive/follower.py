"""Follows a variant, live or finished, and tells what becomes of each segment."""

import contextlib
import time
from collections.abc import Callable, Generator, Iterator

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs import retries
from edgevq.inputs.adaptive.events import Delivered, Event, Missing, Pause, Remark
from edgevq.inputs.adaptive.folder import Folder
from edgevq.inputs.adaptive.manifests import Lister
from edgevq.inputs.adaptive.media import KeyFrames, Media, demux
from edgevq.inputs.adaptive.position import CACHE_LAG_SEGMENTS, Position
from edgevq.inputs.adaptive.segments import FINAL_ERRORS, Fetcher, SegmentLoader
from edgevq.inputs.adaptive.shortfall import IS_CUT, Shortfalls
from edgevq.inputs.playlists import MediaPlaylist, Segment, Variant

_USUAL_TARGET_SECONDS = 6.0
_MAX_LOST_SECONDS = 86400.0  # the most that the core takes at once
_HOPELESS_RUN = 3  # after so many segments are lost in a row, the next get one attempt each


class Follower:
    """It keeps its place when `follow` is called again, after an error or on another variant."""

    def __init__(self, fetcher: Fetcher, clock: Callable[[], float] = time.monotonic) -> None:
        self.lister = Lister(fetcher)
        self.lost_in_a_row = 0
        self._fetcher = fetcher
        self._clock = clock
        self._loader = SegmentLoader(fetcher)
        self._position = Position(self._fetch_again)
        self._shortfalls = Shortfalls()
        self._key_frames = KeyFrames()
        self._variant = 0
        self._entries: dict[int, int | None] = {}  # where to go on in a variant that was tried out
        self._last_seen: dict[int, int] = {}  # the newest segment that it then had
        self._moved_at = self._caught_up_at = clock()
        self._failures = 0  # at the next segment
        self._first_attempt_at = 0.0
        self._after_break = False
        self._lost_before: float | None = 0.0  # None once there has been video
        self._doubt: Missing | Remark | None = None  # about the last segment
        self._has_warned = False
        self._newest: object = None
        self._target_seconds = _USUAL_TARGET_SECONDS

    def try_out(self, variant: Variant, least_new: int | None = None) -> None:
        """Raises an InputError unless it gives video, and has `least_new` segments past our place.

        One that is further behind than caches can make it passes once it is seen to move.
        """
        playlist = self.lister.segments(variant)
        segments = [segment for segment in playlist.segments if not segment.is_gap]
        if not segments:
            raise InputError("the variant has no segment")
        newest = segments[-1].sequence
        seen, self._last_seen[variant.number] = self._last_seen.get(variant.number), newest
        # A live playlist's newest segment may not have reached every server yet.
        sample = segments[len(segments) // 2] if playlist.is_ended else segments[-2:][0]
        loader = SegmentLoader(self._fetcher)
        media = demux(sample, loader.header(sample), loader.fetch(sample.media, sample.sequence))
        entry = self._position.entry(playlist, sample, media.extent.start)
        if entry is not None and least_new is not None and newest + 1 - entry < least_new:
            is_far_behind = entry - 1 - newest > CACHE_LAG_SEGMENTS
            if seen is not None and newest > seen:
                if least_new or is_far_behind:
                    entry = max(seen, newest - least_new * CACHE_LAG_SEGMENTS) + 1
            elif not (playlist.is_ended and is_far_behind and least_new):
                raise InputError("the variant has no new segment")
        self._entries[variant.number] = entry

    def follow(self, variant: Variant, playlist: MediaPlaylist | None = None) -> Iterator[Event]:
        """Ends with the playlist, and raises an InputError when it cannot be loaded."""
        if variant.number != self._variant:
            self._variant, self._failures, self.lost_in_a_row = variant.number, 0, 0
            self._moved_at = self._clock()
            self._position.change_variant(self._entries.get(variant.number))
        self._entries.clear()
        self._last_seen.pop(variant.number, None)
        while True:
            loaded_at = self._clock()
            playlist = playlist or (yield from self._reload(variant))
            self._target_seconds = playlist.target_seconds
            yield from (Remark(text) for text in playlist.warnings if not self._has_warned)
            self._has_warned |= bool(playlist.warnings)
            is_done = yield from self._read_new(playlist)
            if is_done and playlist.is_ended:
                yield from self._tell_doubt()
                return
            if is_done:
                # Twice as often as RFC 8216, 6.3.4, has a player ask, to report without delay.
                self._caught_up_at = loaded_at
                pause = max(loaded_at + playlist.target_seconds / 2 - self._clock(), 0)
            else:
                pause = retries.RETRY_SECONDS[self._failures - 1]
            age = 0 if playlist.is_ended else self._clock() - self._moved_at
            yield Pause(pause, playlist.target_seconds, age, is_done)
            playlist = playlist if playlist.is_ended else None

    def _reload(self, variant: Variant) -> Generator[Event, None, MediaPlaylist]:
        """Outlasts a server's passing failure."""
        for pause in retries.RETRY_SECONDS:
            try:
                return self.lister.segments(variant)
            except FINAL_ERRORS:
                raise
            except InputError:
                yield Pause(pause, self._target_seconds, self._clock() - self._moved_at)
        return self.lister.segments(variant)

    def _read_new(self, playlist: MediaPlaylist) -> Generator[Event, None, bool]:
        """Says whether all were dealt with. If not, the next is worth another attempt."""
        plan = self._position.plan(playlist, self._clock() - self._caught_up_at)
        if plan.segments and (plan.segments[-1].sequence, plan.is_restart) != self._newest:
            self._newest = (plan.segments[-1].sequence, plan.is_restart)
            self._moved_at = self._moved_at if playlist.is_predicted else self._clock()
        if plan.is_restart and not self._after_break:
            self._after_break, self._failures = True, 0
            self._loader.forget()
        if plan.missed and playlist.is_predicted and self._is_late(plan.segments):
            return False
        if plan.missed:
            self._position.skip_to(plan.segments[0])
            length = sum(segment.seconds for segment in plan.segments) / len(plan.segments)
            yield self._missing(plan.missed, plan.missed * length, "the playlist had moved on")
        for place, segment in enumerate(plan.segments):
            if segment.is_discontinuity or self._after_break:
                yield from self._tell_doubt()
            later = plan.segments[place + 1 :] if playlist.is_predicted else None
            if (events := self._read(segment, playlist.has_key_frames_only, later)) is None:
                return False
            self._moved_at = self._clock() if playlist.is_predicted else self._moved_at
            yield from events
        return True

    def _read(
        self, segment: Segment, is_key_frame: bool, predicted: list[Segment] | None
    ) -> list[Event] | None:
        """None if it is to be tried again. `predicted` are those that the clock puts after it."""
        if segment.is_gap:
            return [self._lose(segment, "the playlist marks it as a gap")]
        if not self._failures:
            self._first_attempt_at = self._clock()
        if segment.is_discontinuity:
            self._loader.forget()
        data = None
        try:
            data = self._loader.fetch(segment.media, segment.sequence)
            download_seconds = self._clock() - self._first_attempt_at
            media = self._demux(segment, data, is_key_frame)
        except FINAL_ERRORS:
            raise
        except InputError as error:
            self._loader.forget()
            if predicted is not None and data is None and self._is_late(predicted):
                return None
            # Before any video, a predicted segment may be older than what the server keeps.
            is_expired = bool(predicted) and self._lost_before is not None and data is None
            if not (is_expired or isinstance(error, UnsupportedError)) and self._may_retry():
                return None
            if is_expired or (segment.is_optional and data is None):
                self._position.advance(segment, None)
                self._failures = 0
                return []
            self.lost_in_a_row += 1
            return [self._lose(segment, ", and ".join(filter(None, (segment.doubt, str(error)))))]
        lost = self._shortfalls.lost_seconds(segment, media.extent)
        if lost and self._may_retry():
            return None
        if lost and not media.extent.video_seconds:
            self.lost_in_a_row += 1
            return [self._lose(segment, IS_CUT)]
        self._doubt = None if lost else self._shortfalls.note_whole(segment, media.extent)
        delivered = Delivered(
            segment.sequence,
            segment.seconds - lost or media.extent.seconds or 0.0,
            download_seconds,
            len(data),
            media,
            after_break=self._after_break or segment.is_discontinuity,
            lost_before=(self._lost_before or 0.0) * media.extent.has_video,
        )
        self._lost_before = None if media.extent.has_video else self._lost_before
        self._after_break, self._failures, self.lost_in_a_row = False, 0, 0
        self._position.advance(segment, None if lost else data, media.extent.start)
        return [delivered, self._missing(1, lost, IS_CUT)] if lost else [delivered]

    def _demux(self, segment: Segment, data: bytes, is_key_frame: bool) -> Media:
        header = self._loader.header(segment)
        if not is_key_frame:
            return demux(segment, header, data)
        media, needs_break = self._key_frames.demux(segment, header, data)
        self._after_break |= needs_break
        return media

    def _may_retry(self) -> bool:
        self._failures += 1
        is_hopeless = isinstance(self._fetcher, Folder) or self.lost_in_a_row >= _HOPELESS_RUN
        return not is_hopeless and self._failures <= len(retries.RETRY_SECONDS)

    def _is_late(self, predicted: list[Segment]) -> bool:
        """Whether the encoder has not come so far. A failure is loss only once it has gone on."""
        for segment in dict.fromkeys([*predicted[:2], *predicted[-2:]]):
            with contextlib.suppress(InputError):
                if self._loader.get(segment.media, 0):
                    return False
        self._failures = min(self._failures + 1, len(retries.RETRY_SECONDS))
        self._first_attempt_at = self._clock()
        return True

    def _lose(self, segment: Segment, reason: str) -> Missing:
        self._position.advance(segment, None)
        return self._missing(1, segment.seconds, reason)

    def _missing(self, count: int, seconds: float, reason: str) -> Missing:
        self._after_break, self._failures = True, 0
        if self._lost_before is not None:
            self._lost_before = min(self._lost_before + seconds, _MAX_LOST_SECONDS)
        return Missing(count, min(seconds, _MAX_LOST_SECONDS), reason)

    def _tell_doubt(self) -> Iterator[Missing | Remark]:
        doubt, self._doubt = self._doubt, None
        if doubt:
            yield doubt

    def _fetch_again(self, segment: Segment) -> bytes | None:
        try:
            return self._loader.fetch(segment.media, segment.sequence)
        except FINAL_ERRORS:
            raise
        except InputError:
            return None
