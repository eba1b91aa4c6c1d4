"""The boxes that MP4 and QuickTime files are made of (ISO/IEC 14496-12, 4.2)."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from edgevq.inputs.reader import Reader

# Those that a file or a segment may begin with.
FIRST_BOXES = (
    *(b"ftyp", b"moov", b"mdat", b"free", b"skip", b"wide", b"pnot", b"uuid"),
    *(b"styp", b"sidx", b"emsg", b"prft", b"moof"),
)

_MAX_BOXES = 1_000_000
_NAME = re.compile(rb"[ -~\xa9]{4}")


class Box(NamedTuple):
    kind: bytes
    start: int
    payload: int  # where its contents start
    end: int  # as it claims, which may be past the end of the file


def starts_with_box(data: bytes) -> bool:
    return data[4:8] in FIRST_BOXES


def read_boxes(file: Reader | BinaryIO, size: int, start: int = 0) -> Iterator[Box]:
    """A file's top-level boxes, up to the first bytes that are none, as some cameras append."""
    for _ in range(_MAX_BOXES):
        if start >= size:
            return
        file.seek(start)
        header = file.read(16)
        length, payload = int.from_bytes(header[:4], "big"), 8
        if length == 1:
            length, payload = int.from_bytes(header[8:], "big"), 16
        elif length == 0:
            length = size - start
        if length < payload or not _NAME.fullmatch(header[4:8]):
            return
        yield Box(header[4:8], start, start + payload, start + length)
        start += length


def walk(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The name and the contents of each box in `data`. The last may be cut short."""
    for box in read_boxes(io.BytesIO(data), len(data)):
        yield box.kind, data[box.payload : box.end]


def has_index_at_end(head: bytes) -> bool:
    """Whether the media of a file that begins so comes before its index, or may."""
    if not starts_with_box(head):
        return False
    kinds = (box.kind for box in read_boxes(io.BytesIO(head), len(head)))
    return next((kind for kind in kinds if kind in (b"moov", b"moof", b"mdat")), b"mdat") == b"mdat"


def is_fragmented(head: bytes) -> bool:
    """Whether the start of a file shows that fragments follow, as they may for ever."""
    movie = (kind for name, contents in walk(head) if name == b"moov" for kind, _ in walk(contents))
    return b"mvex" in movie or any(kind == b"moof" for kind, _ in walk(head))
