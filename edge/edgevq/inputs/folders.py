"""Finds the videos in a folder."""

import contextlib
import itertools
import os
from collections.abc import Iterator

from edgevq.core.codecs import CODECS
from edgevq.errors import InputError
from edgevq.inputs.boxes import read_boxes
from edgevq.inputs.manifest_kinds import holds_manifest
from edgevq.inputs.sniff import Kind, read_head

# A file with such a name is scored whatever it holds, so that a broken video is not passed over.
_VIDEO_SUFFIXES = (
    *(suffix for codec in CODECS.values() for suffix in codec.suffixes),
    *(".ts", ".mts", ".m2ts", ".pcap", ".pcapng"),
    *(".mp4", ".m4v", ".mov", ".3gp", ".3g2", ".mkv", ".webm", ".flv", ".f4v", ".avi"),
    ".ivf",
)


def videos_in(folder: str) -> Iterator[str]:
    """Paths in name order, subfolders included. Hidden names and linked folders are left out.

    A manifest stands for all the playlists and segments that it leads to.
    """
    unreadable: list[OSError] = []
    paths: list[str] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths += (os.path.join(parent, name) for name in sorted(names) if not name.startswith("."))
    manifests, parts = _manifests_among(paths)
    packaged = set(map(os.path.dirname, parts))
    for path in paths:
        real = os.path.realpath(path)
        is_part = real in parts or (os.path.dirname(real) in packaged and _is_fragment(path))
        if not is_part and (path in manifests or _is_video(path)):
            yield path
    yield from (error.filename for error in unreadable)  # each gets its error line when opened


def _manifests_among(paths: list[str]) -> tuple[set[str], set[str]]:
    """Also gives the real paths of the files that they are made of."""
    manifests, parts = set[str](), set[str]()
    for path in filter(holds_manifest, paths):
        from edgevq.inputs.adaptive.files import files_of

        try:
            files = files_of(path)
        except InputError:
            manifests.add(path)  # it gets its error line when opened
            continue
        if files is not None:
            manifests.add(path)
            parts |= files - {os.path.realpath(path)}
    return manifests, parts


def _is_fragment(path: str) -> bool:
    """Packagers leave some that their manifest does not name. Alone, none can be scored."""
    kinds = set()
    with contextlib.suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                kinds = {
                    box.kind for box in itertools.islice(read_boxes(file, os.path.getsize(path)), 8)
                }
    return b"moof" in kinds and b"moov" not in kinds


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
