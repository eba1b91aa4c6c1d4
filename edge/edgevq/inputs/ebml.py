"""The elements that WebM and Matroska are made of (RFC 8794 and RFC 9559)."""

import struct
from collections.abc import Container, Iterator
from typing import NamedTuple

MAGIC = b"\x1aE\xdf\xa3"
SEGMENT, INFO, CLUSTER, CUES = 0x18538067, 0x1549A966, 0x1F43B675, 0x1C53BB6B
TIME_SCALE, DURATION = 0x2AD7B1, 0x4489
CLUSTER_TIME, BLOCK_GROUP, BLOCKS = 0xE7, 0xA0, (0xA1, 0xA3)
CUE_POINT, CUE_TIME, CUE_POSITIONS, CUE_CLUSTER = 0xBB, 0xB3, 0xB7, 0xF1

_MAX_ELEMENTS = 200_000


class Span(NamedTuple):
    """Of an element's contents. The end is as it claims, which may be past that of the data."""

    start: int
    end: int


def walk(
    data: bytes, parent: Span | None = None, entered: Container[int] = ()
) -> Iterator[tuple[int, Span]]:
    """Each id and its contents. One of unknown size, as live encoders write, lasts to the end."""
    at, end = (parent.start, min(parent.end, len(data))) if parent else (0, len(data))
    for _ in range(_MAX_ELEMENTS):
        if at >= end or not data[at]:
            return
        size_at = at + 9 - data[at].bit_length()
        if size_at >= end or not data[size_at]:
            return
        width = 9 - data[size_at].bit_length()
        start, unknown = size_at + width, (1 << 7 * width) - 1
        size = int.from_bytes(data[size_at:start], "big") & unknown
        kind = int.from_bytes(data[at:size_at], "big")
        span = Span(start, max(end, start) if size == unknown else start + size)
        yield kind, span
        at = span.start if kind in entered else span.end


def children(data: bytes, parent: Span | None = None) -> dict[int, list[Span]]:
    found: dict[int, list[Span]] = {}
    for kind, span in walk(data, parent):
        found.setdefault(kind, []).append(span)
    return found


def info(header: bytes) -> dict[int, list[Span]]:
    """Raises a LookupError where the header has none."""
    return children(header, children(header, children(header)[SEGMENT][0])[INFO][0])


def tick_seconds(header: bytes) -> float:
    scales = info(header).get(TIME_SCALE)
    return (number(header, scales[0]) if scales else 1_000_000) / 1e9


def number(data: bytes, span: Span) -> int:
    return int.from_bytes(data[span.start : min(span.end, span.start + 8)], "big")


def real(data: bytes, span: Span) -> float:
    return float(
        struct.unpack_from(">f" if span.end - span.start == 4 else ">d", data, span.start)[0]
    )
