"""The segments of a single file, by its own index: MP4's `sidx`, or WebM's cues."""

import dataclasses
import io
import itertools
import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs import ebml
from edgevq.inputs.boxes import read_boxes
from edgevq.inputs.playlists import MAX_SEGMENT_SECONDS, MAX_SEGMENTS, ByteRange, Resource

Fetch = Callable[[Resource], bytes]  # it may give fewer bytes than were asked for

_MAX_INDEXES = 1000  # of one file, where they point at each other
_MAX_SIDX_BYTES = 48 + 12 * 0xFFFF


class Part(NamedTuple):
    bytes: ByteRange | None  # None for the whole file
    start: float  # in seconds of the file's own clock
    seconds: float


def read_index(fetch: Fetch, index: Resource, header: Resource) -> list[Part]:
    assert index.part
    data = fetch(index)
    try:
        if data.startswith(ebml.CUES.to_bytes(4, "big")):
            parts = _clusters(data, index.part.start, fetch(header))
        else:
            parts = _subsegments(fetch, index, data)
        found = list(itertools.islice(parts, MAX_SEGMENTS + 1))
    except (struct.error, LookupError, ZeroDivisionError):
        found = []
    if not found or not all(map(_is_sound, found)):
        raise InputError("the index that indexRange names is corrupt, or lies elsewhere")
    return found


def _is_sound(part: Part) -> bool:
    return bool(part.bytes and part.bytes.size > 0) and 0 <= part.seconds <= MAX_SEGMENT_SECONDS


def _subsegments(fetch: Fetch, index: Resource, data: bytes) -> Iterator[Part]:
    """An entry may name a further index in place of media (ISO/IEC 14496-12, 8.16.3)."""
    assert index.part
    waiting, count = _references(data, index.part.start)[::-1], 1
    while waiting:
        is_index, part, start, seconds = waiting.pop()
        if not is_index:
            yield Part(part, start, seconds)
            continue
        if (count := count + 1) > _MAX_INDEXES or len(waiting) > MAX_SEGMENTS:
            raise UnsupportedError(f"the file is over the limit of {_MAX_INDEXES} indexes")
        head = ByteRange(part.start, min(part.size, _MAX_SIDX_BYTES))
        waiting += _references(fetch(dataclasses.replace(index, part=head)), part.start)[::-1]


def _references(data: bytes, offset: int) -> list[tuple[bool, ByteRange, float, float]]:
    boxes = [box for box in read_boxes(io.BytesIO(data), len(data)) if box.kind == b"sidx"]
    box = boxes[0]
    layout = ">8xIQQ2xH" if data[box.payload] else ">8xIII2xH"
    scale, time, first, count = struct.unpack_from(layout, data, box.payload)
    start, table = offset + box.end + first, box.payload + struct.calcsize(layout)
    found = []
    for place in range(count):
        word, ticks = struct.unpack_from(">II", data, table + 12 * place)
        part = ByteRange(start, word & 0x7FFFFFFF)
        found.append((bool(word >> 31), part, time / scale, ticks / scale))
        start, time = start + part.size, time + ticks
    return found


def _clusters(cues: bytes, offset: int, header: bytes) -> Iterator[Part]:
    """From each cued cluster to the next. The last ends at the cues, or with the file."""
    segment = ebml.children(header)[ebml.SEGMENT][0]
    info, tick = ebml.info(header), ebml.tick_seconds(header)
    times: dict[int, float] = {}
    for point in ebml.children(cues, ebml.children(cues)[ebml.CUES][0])[ebml.CUE_POINT]:
        facts = ebml.children(cues, point)
        place = ebml.children(cues, facts[ebml.CUE_POSITIONS][0])[ebml.CUE_CLUSTER][0]
        time = ebml.number(cues, facts[ebml.CUE_TIME][0]) * tick
        times.setdefault(segment.start + ebml.number(cues, place), time)
    starts = sorted(times)
    for start, end in itertools.pairwise(starts):
        yield Part(ByteRange(start, end - start), times[start], times[end] - times[start])
    last = starts[-1]
    totals = [ebml.real(header, total) * tick for total in info.get(ebml.DURATION, ())]
    seconds = max(totals[0] - times[last], 0.0) if totals else 0.0
    yield Part(
        ByteRange(last, (offset if offset > last else segment.end) - last), times[last], seconds
    )
