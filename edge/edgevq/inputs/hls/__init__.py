"""Parses the playlists of HLS (RFC 8216, with the variables of its second edition).

Packagers misspell dates, advert cues and much else, so only what is needed can be at fault.
"""

from collections.abc import Mapping

from edgevq.inputs.hls.lines import read_lines
from edgevq.inputs.hls.master import MasterPlaylist, is_master, read_master
from edgevq.inputs.hls.media import read_media
from edgevq.inputs.playlists import MediaPlaylist

__all__ = ["MasterPlaylist", "parse"]


def parse(
    data: bytes, url: str, imports: Mapping[str, str] | None = None
) -> MediaPlaylist | MasterPlaylist:
    """`imports` are the variables of the master playlist that led here."""
    lines = read_lines(data, url, imports or {})
    return read_master(lines, url) if is_master(lines) else read_media(lines, url)
