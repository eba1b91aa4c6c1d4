"""Fetches and parses manifests, and lists the segments of a variant."""

import dataclasses
import time
from collections.abc import Mapping

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs import hls
from edgevq.inputs.adaptive.segments import MAX_SEGMENT_BYTES, Fetcher, SegmentLoader
from edgevq.inputs.dash import Presentation
from edgevq.inputs.http import Client, Response
from edgevq.inputs.manifest_kinds import is_hls, is_manifest
from edgevq.inputs.playlists import (
    MAX_PLAYLIST_BYTES,
    Fetched,
    MediaPlaylist,
    Resource,
    Segment,
    Variant,
)


class Manifest:
    """One copy of a master playlist, a media playlist or a DASH manifest."""

    def __init__(self, fetched: Fetched, imports: Mapping[str, str] | None = None) -> None:
        data, url, _ = fetched
        if not is_manifest(data):
            raise InputError("this is not an HLS playlist or a DASH manifest")
        if len(data) > MAX_PLAYLIST_BYTES:
            limit = f"{MAX_PLAYLIST_BYTES >> 20} MiB"
            raise UnsupportedError(f"the playlist is over the limit of {limit}")
        self.url = url
        self.content = hls.parse(data, url, imports) if is_hls(data) else Presentation(fetched)
        self.fetched_at = time.monotonic()

    @property
    def variants(self) -> list[Variant]:
        """From the highest bit rate down."""
        return [Variant()] if isinstance(self.content, MediaPlaylist) else self.content.variants


def read_manifest(response: Response, head: bytes) -> Manifest:
    """`head` was read already."""
    data = head + response.read_up_to(MAX_PLAYLIST_BYTES)
    return Manifest(Fetched(data, response.url, response.clock_offset))


class Lister:
    def __init__(self, fetcher: Fetcher) -> None:
        self._fetcher = fetcher
        self._loader = SegmentLoader(fetcher)
        self._location = ""  # where a live manifest has said that its next copy is
        self._listed: dict[str, list[Segment]] = {}  # by representation

    def fetch(self, variant: Variant) -> Manifest:
        """The manifest that lists its segments."""
        fetcher = self._fetcher
        location, self._location = self._location, ""  # after a failure, start from the beginning
        # The first is asked for anew, and not where it was redirected to, which may be short-lived.
        url = fetcher.resolve(variant.base, variant.uri) if variant.uri else location or fetcher.url
        manifest = Manifest(fetcher.get(url, MAX_PLAYLIST_BYTES), variant.variables)
        self._location = location
        return manifest

    def segments(self, variant: Variant, known: Manifest | None = None) -> MediaPlaylist:
        """`known` is the manifest that names the variant, and may spare a request."""
        manifest = known if known and not variant.uri else self.fetch(variant)
        content = manifest.content
        if isinstance(content, MediaPlaylist):
            return content
        if not isinstance(content, Presentation) or variant.uri:
            raise InputError("a variant is itself a master playlist")
        if content.is_live and content.location and isinstance(self._fetcher, Client):
            self._location = self._fetcher.resolve(manifest.url, content.location)
        playlist = content.segments(variant, self.fetch_index)
        segments = _numbered_on(self._listed.get(variant.id, []), playlist.segments)
        self._listed[variant.id] = segments or self._listed.get(variant.id, [])
        return dataclasses.replace(playlist, segments=segments)

    def fetch_index(self, resource: Resource) -> bytes:
        return self._loader.get(resource, MAX_SEGMENT_BYTES)[:MAX_PLAYLIST_BYTES]


def _numbered_on(before: list[Segment], segments: list[Segment]) -> list[Segment]:
    """DASH need not number its segments, and each period may start again. Their times stay."""
    if not before or not segments:
        return segments
    numbers = {round(segment.date or 0.0, 3): segment.sequence for segment in before}
    matches = ((numbers.get(round(s.date or 0.0, 3)), s.sequence) for s in segments)
    shift = next((old - new for old, new in matches if old is not None), None)
    last, first = before[-1], segments[0]
    if shift is None:
        between = (first.date or 0.0) - (last.date or 0.0) - last.seconds
        if between < -last.seconds / 2:
            return segments
        unseen = max(round(between / (first.seconds or 1.0)), 0)
        shift = last.sequence + 1 + unseen - first.sequence
    renumbered = (dataclasses.replace(s, sequence=s.sequence + shift) for s in segments)
    return list(renumbered) if shift else segments
