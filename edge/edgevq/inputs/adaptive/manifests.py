"""Fetches and parses manifests, and lists the segments of a variant."""

import time
from collections.abc import Mapping

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs import hls
from edgevq.inputs.adaptive.segments import Fetcher
from edgevq.inputs.http import Response
from edgevq.inputs.manifest_kinds import is_manifest
from edgevq.inputs.playlists import MAX_PLAYLIST_BYTES, Fetched, MediaPlaylist, Variant


class Manifest:
    """One copy of a master playlist or a media playlist."""

    def __init__(self, fetched: Fetched, imports: Mapping[str, str] | None = None) -> None:
        data, url, _ = fetched
        if not is_manifest(data):
            raise InputError("this is not an HLS playlist: it does not begin with #EXTM3U")
        if len(data) > MAX_PLAYLIST_BYTES:
            limit = f"{MAX_PLAYLIST_BYTES >> 20} MiB"
            raise UnsupportedError(f"the playlist is over the limit of {limit}")
        self.content = hls.parse(data, url, imports)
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

    def fetch(self, variant: Variant) -> Manifest:
        """The manifest that lists its segments."""
        fetcher = self._fetcher
        # The first is asked for anew, and not where it was redirected to, which may be short-lived.
        url = fetcher.resolve(variant.base, variant.uri) if variant.uri else fetcher.url
        return Manifest(fetcher.get(url, MAX_PLAYLIST_BYTES), variant.variables)

    def segments(self, variant: Variant, known: Manifest | None = None) -> MediaPlaylist:
        """`known` is the manifest that names the variant, and may spare a request."""
        manifest = known if known and not variant.uri else self.fetch(variant)
        if not isinstance(manifest.content, MediaPlaylist):
            raise InputError("a variant is itself a master playlist")
        return manifest.content
