"""Reads from Matroska (RFC 9559) what PyAV does not tell."""

import itertools
import math
from collections.abc import Iterator

from edgevq.inputs import ebml

_TRACKS, _TRACK, _TYPE, _VIDEO = 0x1654AE6B, 0xAE, 0x83, 0xE0
_PROJECTION, _ROLL = 0x7670, 0x7675
_MAX_ELEMENTS = 4096


def rotation(head: bytes, place: int) -> int:
    """By how many degrees a player turns the video track that has this place among them."""
    tracks = _children(_first(head, ebml.SEGMENT, _TRACKS), _TRACK)
    videos = (track for track in tracks if _first(track, _TYPE) == b"\1")
    roll = _first(next(itertools.islice(videos, place, None), b""), _VIDEO, _PROJECTION, _ROLL)
    degrees = ebml.real(roll, ebml.Span(0, len(roll))) if len(roll) in (4, 8) else 0
    return -round(degrees) % 360 if math.isfinite(degrees) else 0


def _children(data: bytes, wanted: int) -> Iterator[bytes]:
    elements = itertools.islice(ebml.walk(data), _MAX_ELEMENTS)
    return (data[span.start : span.end] for kind, span in elements if kind == wanted)


def _first(data: bytes, *path: int) -> bytes:
    for number in path:
        data = next(_children(data, number), b"")
    return data
