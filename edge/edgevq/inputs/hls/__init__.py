"""Reads HLS (RFC 8216). Its libraries are imported only once an input proves to be a playlist.

`playlist` parses the text, `position` finds our place in it, `segments` fetches and demuxes, and
`follower` joins them. `reading` serves `score`; the monitor has an inlet of its own.
"""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from edgevq.inputs.hls.reading import Playlist

PASSWORD_VARIABLE = "EDGEVQ_PASSWORD"

_OPENING = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*#\0?E\0?X\0?T\0?M\0?3\0?U")


def is_playlist(head: bytes) -> bool:
    return bool(_OPENING.match(head))


def find_playlist(
    name: str, ca_file: str | None = None, fingerprint: str | None = None
) -> Playlist | None:
    """The playlist that an HTTP URL or a local file is, or None. Nothing is fetched yet."""
    is_remote = name.lower().startswith(("http://", "https://")) and not os.path.exists(name)
    if not is_remote and not _holds_playlist(name):
        return None
    from edgevq.inputs.address import parse_address
    from edgevq.inputs.hls.reading import Playlist
    from edgevq.inputs.trust import Trust

    address = parse_address(name, os.environ.get(PASSWORD_VARIABLE)) if is_remote else None
    return Playlist(name if address is None else address, Trust(ca_file, fingerprint))


def _holds_playlist(path: str) -> bool:
    try:
        if not os.path.isfile(path):  # a pipe must not be read twice
            return False
        with open(path, "rb") as file:
            return is_playlist(file.read(64))
    except OSError:
        return False
