"""The extent of an MP4 segment, from the sample tables of its fragments (ISO/IEC 14496-12)."""

import collections
import io
import itertools
import struct
from collections.abc import Iterator
from typing import NamedTuple

from edgevq.inputs.adaptive.extent import EMPTY, MAX_UNITS, Extent
from edgevq.inputs.boxes import Box, read_boxes


class Track(NamedTuple):
    is_video: bool
    ticks: int  # in a second
    duration: int  # of a sample, unless its fragment says otherwise
    size: int


def mp4_tracks(header: bytes) -> dict[int, Track]:
    """Those of an init segment, by their numbers (8.3 and 8.8.3)."""
    tracks = {}
    for moov in _inside(header, None, b"moov"):
        defaults = {
            _word(header, trex, 1): (_word(header, trex, 3), _word(header, trex, 4))
            for trex in _inside(header, moov, b"mvex", b"trex")
        }
        for trak in _inside(header, moov, b"trak"):
            facts = zip(
                _inside(header, trak, b"tkhd"),
                _inside(header, trak, b"mdia", b"mdhd"),
                _inside(header, trak, b"mdia", b"hdlr"),
                strict=False,
            )
            for tkhd, mdhd, hdlr in facts:
                number = _word(header, tkhd, 5 if _word(header, tkhd, 0) >> 24 else 3)
                ticks = _word(header, mdhd, 5 if _word(header, mdhd, 0) >> 24 else 3)
                is_video = header[hdlr.payload + 8 : hdlr.payload + 12] == b"vide"
                tracks[number] = Track(is_video, ticks or 1, *defaults.get(number, (0, 0)))
    return tracks


def mp4_extent(data: bytes, tracks: dict[int, Track]) -> Extent:
    boxes = list(itertools.islice(read_boxes(io.BytesIO(data), len(data)), MAX_UNITS))
    media = [box for box in boxes if box.kind in (b"moof", b"mdat")]
    if not media:
        return EMPTY
    if not tracks or len(boxes) == MAX_UNITS:
        return Extent()
    start, seconds = None, collections.defaultdict[int, float](float)
    video = next((number for number, track in tracks.items() if track.is_video), -1)
    for moof in (box for box in media if box.kind == b"moof"):
        for traf in _inside(data, moof, b"traf"):
            for tfhd in itertools.islice(_inside(data, traf, b"tfhd"), 1):
                if track := tracks.get(number := _word(data, tfhd, 1)):
                    seconds[number] += _whole_ticks(data, moof, traf, tfhd, track) / track.ticks
                if track and number == video and start is None:
                    start = _start(data, traf, track)
    is_cut = media[-1].end > len(data) or media[-1].kind == b"moof"
    if not seconds:  # its tracks are not those of the header
        return EMPTY if is_cut else Extent()
    return Extent(start, max(seconds.values()), seconds.get(video, 0.0), video in seconds, is_cut)


def _start(data: bytes, traf: Box, track: Track) -> float | None:
    for tfdt in _inside(data, traf, b"tfdt"):
        is_long = _word(data, tfdt, 0) >> 24
        time = _word(data, tfdt, 1)
        return ((time << 32 | _word(data, tfdt, 2)) if is_long else time) / track.ticks
    return None


def _whole_ticks(data: bytes, moof: Box, traf: Box, tfhd: Box, track: Track) -> int:
    """How long the samples last that lie wholly in `data` (8.8.7 and 8.8.8)."""
    flags = _word(data, tfhd, 0)
    place = 2 + 2 * bool(flags & 1) + bool(flags & 2)
    duration = _word(data, tfhd, place) if flags & 8 else track.duration
    size = _word(data, tfhd, place + bool(flags & 8)) if flags & 0x10 else track.size
    ticks, end = 0, moof.end
    for trun in _inside(data, traf, b"trun"):
        has, count = _word(data, trun, 0), _word(data, trun, 1)
        end = moof.start + _word(data, trun, 2) if has & 1 and not flags & 1 else end
        first, width = 2 + bool(has & 1) + bool(has & 4), (has & 0xF00).bit_count()
        if not width:
            ticks += duration * min(count, max(len(data) - end, 0) // (size or 1))
            end += count * size
            continue
        table = data[trun.payload + 4 * first : trun.end][: 4 * width * min(count, MAX_UNITS)]
        for row in struct.iter_unpack(f">{width}I", table[: len(table) - len(table) % (4 * width)]):
            end += row[bool(has & 0x100)] if has & 0x200 else size
            ticks += (row[0] if has & 0x100 else duration) * (end <= len(data))
    return ticks


def _inside(data: bytes, parent: Box | None, *path: bytes) -> Iterator[Box]:
    start, end = (parent.payload, min(parent.end, len(data))) if parent else (0, len(data))
    for box in read_boxes(io.BytesIO(data), end, start):
        if box.kind == path[0]:
            yield from _inside(data, box, *path[1:]) if path[1:] else [box]


def _word(data: bytes, box: Box, place: int) -> int:
    at = box.payload + 4 * place
    return int.from_bytes(data[at : at + 4], "big")
