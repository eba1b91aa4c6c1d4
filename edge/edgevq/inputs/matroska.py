"""Reads from Matroska (RFC 9559) what PyAV does not tell."""

from __future__ import annotations

import io
import itertools
import math
import struct
from collections.abc import Iterator
from typing import BinaryIO

from edgevq.inputs.reader import Reader

MAGIC = b"\x1aE\xdf\xa3"
UNKNOWN_SIZE = -1

# Element numbers, without the bit that marks their length.
_SEGMENT, _TRACKS, _TRACK, _TYPE, _VIDEO = 0x8538067, 0x654AE6B, 0x2E, 0x03, 0x60
_PROJECTION, _ROLL = 0x3670, 0x3675
_MAX_ELEMENTS = 4096


def read_number(file: Reader | BinaryIO) -> int | None:
    """An element's number or size. None at the end, or at garbage."""
    first = file.read(1)
    if first in (b"", b"\0"):
        return None
    width = 9 - first[0].bit_length()
    data = first + file.read(width - 1)
    mask = (1 << 7 * width) - 1
    value = int.from_bytes(data, "big") & mask
    return None if len(data) < width else UNKNOWN_SIZE if value == mask else value


def rotation(head: bytes, place: int) -> int:
    """By how many degrees a player turns the video track that has this place among them."""
    tracks = _children(_first(head, _SEGMENT, _TRACKS), _TRACK)
    videos = (track for track in tracks if _first(track, _TYPE) == b"\1")
    roll = _first(next(itertools.islice(videos, place, None), b""), _VIDEO, _PROJECTION, _ROLL)
    degrees = struct.unpack(">f" if len(roll) == 4 else ">d", roll)[0] if len(roll) in (4, 8) else 0
    return -round(degrees) % 360 if math.isfinite(degrees) else 0


def _children(data: bytes, wanted: int) -> Iterator[bytes]:
    file = io.BytesIO(data)
    for _ in range(_MAX_ELEMENTS):
        number, size = read_number(file), read_number(file)
        if number is None or size is None:
            return
        contents = file.read(min(size, len(data)))
        if number == wanted:
            yield contents


def _first(data: bytes, *path: int) -> bytes:
    for number in path:
        data = next(_children(data, number), b"")
    return data
