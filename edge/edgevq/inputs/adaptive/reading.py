"""Opens a variant as a Source, to be scored as a whole."""

import contextlib
import dataclasses
import itertools
import math
import time
from collections.abc import Iterator

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.adaptive.events import Delivered, Event, Missing, Pause, Remark
from edgevq.inputs.adaptive.folder import Folder
from edgevq.inputs.adaptive.follower import Follower
from edgevq.inputs.adaptive.manifests import Lister, Manifest
from edgevq.inputs.adaptive.segments import FINAL_ERRORS, Fetcher
from edgevq.inputs.adaptive.variants import choose
from edgevq.inputs.playlists import Arrival, Delivery, MediaPlaylist, Variant
from edgevq.inputs.reader import Progress
from edgevq.inputs.retries import patiently
from edgevq.inputs.source import Break, Chunk, OpenFile, Source, Video
from edgevq.settings import Settings

MAX_LOST_IN_A_ROW = 20
MAX_LEADING_AUDIO = 20  # segments, after which a playlist is taken to have no video

_MAX_REMARKS = 3
_FRESH_SECONDS = 2.0  # a manifest that has waited longer may have moved on, or its tokens expired


def variants_of(fetcher: Fetcher, manifest: Manifest, choice: str | None) -> list[Video]:
    """All, from the highest bit rate down, or the one that `--variant` names."""
    chosen = choose(manifest.variants, choice)[: 1 if choice else None]
    return [VariantVideo(fetcher, manifest, variant) for variant in chosen]


class VariantVideo(Video):
    """One variant of a manifest. Each may be read in a thread of its own."""

    def __init__(self, fetcher: Fetcher, manifest: Manifest, variant: Variant) -> None:
        self._fetcher, self._manifest, self.variant = fetcher, manifest, variant
        self.number, self.title = variant.number, variant.title
        self.ladder = manifest if variant.number else None
        self.is_remote = not isinstance(fetcher, Folder)

    @contextlib.contextmanager
    def open(
        self, settings: Settings, on_progress: Progress | None, open_file: OpenFile
    ) -> Iterator[Source]:
        """Reads `settings.duration` seconds of video, rounded up to whole segments, or else all."""
        with contextlib.closing(self._fetcher.fork()) as fetcher:
            follower = Follower(fetcher)
            variant, playlist = patiently(lambda: self._list(follower.lister))
            warnings = []
            if not playlist.is_ended and settings.duration is None:
                if self.is_remote:
                    raise InputError(
                        "this playlist is live; say with --duration how many seconds to score"
                    )
                warnings.append("the playlist has no end yet; the segments so far are scored")
                playlist = dataclasses.replace(playlist, is_ended=True, is_predicted=False)
            self.delivery = Delivery(variant, is_recording=playlist.is_ended)
            reading = _Reading(follower, self.delivery, warnings, on_progress)
            yield reading.open(follower.follow(variant, playlist), settings.duration or math.inf)

    def _list(self, lister: Lister) -> tuple[Variant, MediaPlaylist]:
        variant, manifest = self.variant, self._manifest
        is_old = self.is_remote and time.monotonic() - manifest.fetched_at > _FRESH_SECONDS
        try:
            playlist = lister.segments(variant, manifest)
            if playlist.is_ended or variant.uri or not is_old:
                return variant, playlist
        except InputError as error:
            if isinstance(error, FINAL_ERRORS) or not is_old:
                raise
        # Asked again, as a player would: a master playlist hands out cookies and tokens.
        self._manifest = manifest = lister.fetch(Variant())
        self.variant = next((v for v in manifest.variants if v.number == variant.number), variant)
        return self.variant, lister.segments(self.variant, manifest)


class _Reading:
    def __init__(
        self,
        follower: Follower,
        delivery: Delivery,
        warnings: list[str],
        on_progress: Progress | None,
    ) -> None:
        self._follower, self._delivery = follower, delivery
        self._on_progress = on_progress or (lambda done, total: None)
        self._bytes = 0
        self._warnings = warnings
        self._remarks = 0
        self._lost = Missing(0, 0.0, "")

    def open(self, all_events: Iterator[Event], duration: float) -> Source:
        events = self._segments(all_events, duration)
        without_video = 0
        for event in events:
            if isinstance(event, Delivered) and event.media.extent.has_video:
                chunks = self._chunks(itertools.chain([event], events), event.media.format)
                return Source(event.media.format, chunks, self._warnings)
            if (without_video := without_video + isinstance(event, Delivered)) >= MAX_LEADING_AUDIO:
                break
        if without_video:
            raise InputError("this is audio only: there is no video")
        if self._lost.count:
            raise InputError(f"no segment of the playlist can be read: {self._lost.reason}")
        raise InputError("the playlist lists no segment")

    def _segments(self, events: Iterator[Event], duration: float) -> Iterator[Delivered | Missing]:
        for event in events:
            self._on_progress(self._bytes, None)
            if isinstance(event, Pause):
                if event.is_stalled:
                    raise InputError(f"the playlist has not moved for {event.playlist_age:.0f} s")
                time.sleep(event.seconds)
                continue
            if isinstance(event, Remark):
                self._remarks += 1
                self._warnings += [event.text] * (self._remarks <= _MAX_REMARKS)
                continue
            if isinstance(event, Missing):
                self._note(event)
            elif (extent := event.media.extent).has_video:
                seconds = min(extent.seconds or event.seconds, 2 * event.seconds)  # stamps may leap
                self._delivery.segments.append(
                    Arrival(extent.start, seconds, event.size, event.after_break)
                )
            yield event
            if self._follower.lost_in_a_row >= MAX_LOST_IN_A_ROW:
                raise InputError(
                    f"{MAX_LOST_IN_A_ROW} segments in a row failed: {self._lost.reason}"
                )
            duration -= event.seconds
            if duration < 1e-3:
                return
        self._delivery.is_whole = self._delivery.is_recording and not self._lost.count

    def _chunks(
        self, events: Iterator[Delivered | Missing], format: str
    ) -> Iterator[Chunk | Break]:
        for event in events:
            if isinstance(event, Missing):
                yield Break(event.seconds)
                continue
            self._bytes += event.size
            if event.media.format != format and event.media.extent.has_video:
                raise UnsupportedError(
                    "the playlist mixes kinds of segment, such as MPEG-TS and MP4; "
                    "`edgevq monitor` reads those from a server"
                )
            yield from event.chunks(format)

    def _note(self, missing: Missing) -> None:
        """Keeps one warning up to date, with the reason for the first loss."""
        if self._lost.count:
            self._warnings.remove(str(self._lost))
        self._lost = Missing(
            self._lost.count + missing.count,
            self._lost.seconds + missing.seconds,
            self._lost.reason or missing.reason,
        )
        self._warnings.append(str(self._lost))
