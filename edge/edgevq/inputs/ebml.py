"""The elements that WebM and Matroska are made of (RFC 8794 and RFC 9559)."""

import collections
import struct
from typing import NamedTuple

MAGIC = b"\x1aE\xdf\xa3"
SEGMENT, INFO, CLUSTER, CUES = 0x18538067, 0x1549A966, 0x1F43B675, 0x1C53BB6B
TIME_SCALE, DURATION = 0x2AD7B1, 0x4489
CUE_POINT, CUE_TIME, CUE_POSITIONS, CUE_CLUSTER = 0xBB, 0xB3, 0xB7, 0xF1

_MAX_ELEMENTS = 200_000


class Span(NamedTuple):
    """Of an element's contents. The end is as it claims, which may be past that of the data."""

    start: int
    end: int


def children(data: bytes, parent: Span | None = None) -> dict[int, list[Span]]:
    """By their ids. One of unknown size, as live encoders write, lasts to the end."""
    at, end = (parent.start, min(parent.end, len(data))) if parent else (0, len(data))
    found: dict[int, list[Span]] = collections.defaultdict(list)
    for _ in range(_MAX_ELEMENTS):
        if at >= end or not data[at]:
            break
        size_at = at + 9 - data[at].bit_length()
        if size_at >= end or not data[size_at]:
            break
        width = 9 - data[size_at].bit_length()
        start, unknown = size_at + width, (1 << 7 * width) - 1
        size = int.from_bytes(data[size_at:start], "big") & unknown
        span = Span(start, max(end, start) if size == unknown else start + size)
        found[int.from_bytes(data[at:size_at], "big")].append(span)
        at = span.end
    return dict(found)


def number(data: bytes, span: Span) -> int:
    return int.from_bytes(data[span.start : min(span.end, span.start + 8)], "big")


def real(data: bytes, span: Span) -> float:
    return float(
        struct.unpack_from(">f" if span.end - span.start == 4 else ">d", data, span.start)[0]
    )
