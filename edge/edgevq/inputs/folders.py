"""Finds the videos in a folder."""

import os
from collections.abc import Iterator

from edgevq.inputs.sniff import Kind, read_head

# A file with such a name is scored whatever it holds, so that a broken video is not passed over.
_VIDEO_SUFFIXES = (
    *(".264", ".h264", ".avc", ".jsv", ".265", ".h265", ".hevc"),
    *(".ts", ".mts", ".m2ts", ".pcap", ".pcapng"),
    *(".mp4", ".m4v", ".mov", ".3gp", ".3g2", ".mkv", ".webm", ".flv", ".f4v", ".avi"),
)


def videos_in(folder: str) -> Iterator[str]:
    """Paths in name order, subfolders included. Hidden names and linked folders are left out."""
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = (os.path.join(parent, name) for name in sorted(names) if not name.startswith("."))
        yield from filter(_is_video, paths)
    yield from (error.filename for error in unreadable)  # each gets its error line when opened


def _is_video(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    if path.lower().endswith(_VIDEO_SUFFIXES):
        return True
    try:
        with open(path, "rb") as file:
            return read_head(file.read)[0] is not Kind.UNKNOWN
    except OSError:
        return False
