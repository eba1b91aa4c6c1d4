"""Which files a local manifest is made of."""

import contextlib
import os
from collections.abc import Iterator

from edgevq.errors import InputError
from edgevq.inputs.adaptive.folder import Folder
from edgevq.inputs.adaptive.manifests import Lister
from edgevq.inputs.dash import Presentation
from edgevq.inputs.playlists import MAX_PLAYLIST_BYTES, MediaPlaylist, Variant


def files_of(path: str) -> set[str] | None:
    """The real paths of its playlists, maps and segments, those of audio too.

    None for a list of whole videos, as media players save them, and for one with no part here.
    """
    folder, found = Folder(path), set()
    data = folder.get(folder.url, MAX_PLAYLIST_BYTES).data.replace(b"\0", b"").upper()
    if b"#EXTM3U" in data and b"#EXT-X-" not in data:
        return None
    for base, uri in set(_references(Lister(folder))):
        with contextlib.suppress(InputError):
            found.add(folder.resolve(base, uri))
    return set(filter(os.path.isfile, found)) or None


def _references(lister: Lister) -> Iterator[tuple[str, str]]:
    manifest = lister.fetch(Variant())
    content = manifest.content
    if isinstance(content, Presentation):
        yield from ((file.base, file.uri) for file in content.files(lister.fetch_index))
        return
    for variant in manifest.variants if isinstance(content, MediaPlaylist) else content.playlists:
        if variant.uri:
            yield variant.base, variant.uri
        with contextlib.suppress(InputError):  # it gets its error when it is scored
            for segment in lister.segments(variant, manifest).segments:
                yield from ((r.base, r.uri) for r in (segment.media, segment.map) if r)
