"""Opens a variant as a Source, to be scored as a whole."""

import contextlib
import dataclasses
import itertools
import math
import time
from collections.abc import Iterator

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.address import Address
from edgevq.inputs.hls import is_playlist
from edgevq.inputs.hls.folder import Folder
from edgevq.inputs.hls.follower import Delivered, Event, Follower, Missing, Pause
from edgevq.inputs.hls.playlist import MAX_PLAYLIST_BYTES, parse
from edgevq.inputs.hls.segments import Fetcher
from edgevq.inputs.hls.variants import Variant, choose, variants_in
from edgevq.inputs.http import Client
from edgevq.inputs.reader import Progress
from edgevq.inputs.source import Break, Chunk, Source
from edgevq.inputs.trust import Trust

MAX_LOST_IN_A_ROW = 20


class Playlist:
    """A playlist by URL or as a local file. Its variants may be read from several threads."""

    def __init__(self, location: str | Address, trust: Trust) -> None:
        self._location, self._trust = location, trust
        self.shown = location if isinstance(location, str) else location.shown  # with no secret

    def variants(self, choice: str | None = None) -> list[Variant]:
        """All, from the highest bit rate down, or the one that `--variant` names."""
        with contextlib.closing(self._fetcher()) as fetcher:
            return choose(_list_variants(fetcher), choice)[: 1 if choice else None]

    @contextlib.contextmanager
    def open(
        self, variant: Variant, duration: float | None = None, on_progress: Progress | None = None
    ) -> Iterator[Source]:
        """Reads `duration` seconds of video, rounded up to whole segments, or else all."""
        with contextlib.closing(self._fetcher()) as fetcher:
            if variant.number:
                # Asked again, as a player would: a master playlist hands out cookies and tokens.
                variant = next(iter(_list_variants(fetcher)[variant.number - 1 :]), variant)
            url = fetcher.resolve(variant.base, variant.uri) if variant.number else fetcher.url
            reading = _Reading(Follower(fetcher), on_progress)
            yield reading.open(url, duration, isinstance(fetcher, Client))

    def _fetcher(self) -> Fetcher:
        if isinstance(self._location, str):
            return Folder(self._location)
        return Client(self._location.url, self._trust)


def _list_variants(fetcher: Fetcher) -> list[Variant]:
    if isinstance(fetcher, Folder):
        data, url = fetcher.get(fetcher.url, MAX_PLAYLIST_BYTES)
    else:
        with fetcher.open(fetcher.url) as response:
            data, url = response.read_up_to(64), response.url
            if not is_playlist(data):
                raise InputError("this URL is not an HLS playlist; `edgevq monitor` reads streams")
            data += response.read_up_to(MAX_PLAYLIST_BYTES)
    return variants_in(parse(data, url), url)


class _Reading:
    def __init__(self, follower: Follower, on_progress: Progress | None) -> None:
        self._follower = follower
        self._on_progress = on_progress or (lambda done, total: None)
        self._bytes = 0
        self._warnings: list[str] = []
        self._lost = Missing(0, 0.0, "")

    def open(self, url: str, duration: float | None, is_remote: bool) -> Source:
        playlist = self._follower.load(url)
        is_live = not playlist.is_ended
        if is_live and duration is None and is_remote:
            raise InputError("this playlist is live; say with --duration how many seconds to score")
        if is_live and duration is None:
            self._warnings.append("the playlist has no end yet; the segments so far are scored")
            playlist = dataclasses.replace(playlist, is_ended=True)
        events = self._segments(self._follower.follow(url, playlist), duration or math.inf)
        before: list[Delivered | Missing] = []
        for event in events:
            before.append(event)
            if isinstance(event, Delivered):
                chunks = self._chunks(itertools.chain(before, events), event.media.format)
                return Source(event.media.format, chunks, self._warnings)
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
            if isinstance(event, Missing):
                self._note(event)
            yield event
            if self._follower.lost_in_a_row >= MAX_LOST_IN_A_ROW:
                raise InputError(
                    f"{MAX_LOST_IN_A_ROW} segments in a row failed: {self._lost.reason}"
                )
            duration -= event.seconds
            if duration < 1e-3:
                return

    def _chunks(
        self, events: Iterator[Delivered | Missing], format: str
    ) -> Iterator[Chunk | Break]:
        for event in events:
            if isinstance(event, Missing):
                yield Break(event.seconds)
                continue
            if event.media.format != format:
                raise UnsupportedError("the playlist mixes MPEG-TS and MP4 segments")
            if event.after_break:
                yield Break()
            self._bytes += sum(len(chunk.data) for chunk in event.media.chunks)
            yield from event.media.chunks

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
