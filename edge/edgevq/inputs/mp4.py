"""Hands MP4 and QuickTime files to the core, which reads them from start to end."""

from __future__ import annotations

import functools
import itertools
import struct
from collections.abc import Iterator
from typing import NamedTuple

from edgevq.inputs.boxes import Box, read_boxes, walk
from edgevq.inputs.codecs import READABLE, SAMPLE_ENTRIES
from edgevq.inputs.reader import Reader
from edgevq.inputs.source import CHUNK_BYTES, CUT_SHORT, Chunk, Source
from edgevq.inputs.tracks import Track, describe_choice
from edgevq.inputs.truncation import is_cut_short

_MAX_INDEX_BYTES = 128 << 20  # the core's limit
_VISUAL_ENTRY_BYTES = 78
_MAX_TRACKS = 256
_MAX_RUNS = 10_000  # of equal durations: enough for a mean


class _Video(NamedTuple):
    track: Track
    media: bytes  # the contents of its mdia box
    is_encrypted: bool


def open_mp4(reader: Reader) -> Source | None:
    """None for what is left to a demuxer, which can seek, and can name any codec or fault."""
    size = reader.size or 0
    index, is_late = None, False
    for box in read_boxes(reader, size):
        if box.kind == b"moov":
            index = box
            break
        is_late |= box.kind == b"mdat"
    if index is None or index.end > min(size, index.start + _MAX_INDEX_BYTES):
        return None
    reader.seek(index.start)
    movie = reader.read_up_to(index.end - index.start)
    videos = list(_videos(_find(movie, b"moov")))
    readable = [video for video in videos if video.track.codec in READABLE]
    if not readable:
        return _source(reader, None) if any(video.is_encrypted for video in videos) else None
    taken = min(readable, key=lambda video: READABLE.index(video.track.codec))
    if not _lies_in_order(taken.media):
        return None
    source = _source(reader, (index, movie) if is_late else None)
    source.frame_rate = _frame_rate(taken.media)
    tracks = [video.track for video in videos if video.track.codec != "pictures"]
    if len(tracks) > 1:
        source.warnings.append(describe_choice(taken.track, tracks))
        source.names_other_video = True
    return source


def _source(reader: Reader, late_index: tuple[Box, bytes] | None) -> Source:
    warnings = [CUT_SHORT] if is_cut_short(reader, reader.size or 0) else []
    return Source("mp4", _chunks(reader, late_index), warnings)


def _chunks(reader: Reader, late_index: tuple[Box, bytes] | None) -> Iterator[Chunk]:
    reader.seek(0)
    if late_index:
        box, movie = late_index
        yield Chunk(movie, is_config=True)
        while data := reader.read(min(CHUNK_BYTES, box.start - reader.tell())):
            yield Chunk(data)
        # It keeps its place under another name, since offsets count past it.
        yield Chunk(reader.read_up_to(8)[:4] + b"free")
    yield from map(Chunk, iter(functools.partial(reader.read, CHUNK_BYTES), b""))


def _find(boxes: bytes, *path: bytes) -> bytes:
    for name in path:
        boxes = next((contents for kind, contents in walk(boxes) if kind == name), b"")
    return boxes


def _videos(movie: bytes) -> Iterator[_Video]:
    tracks = (contents for kind, contents in walk(movie) if kind == b"trak")
    for index, track in zip(range(_MAX_TRACKS), tracks, strict=False):
        media = _find(track, b"mdia")
        name, entry = next(walk(_find(media, b"minf", b"stbl", b"stsd")[8:]), (b"", b""))
        if _find(media, b"hdlr")[8:12] != b"vide" or len(entry) < _VISUAL_ENTRY_BYTES:
            continue
        original = _find(entry[_VISUAL_ENTRY_BYTES:], b"sinf", b"frma") or name
        width, height = struct.unpack_from(">HH", entry, 24)
        yield _Video(Track(index, _codec(original), width, height), media, name == b"encv")


def _codec(entry: bytes) -> str:
    if entry in (b"jpeg", b"png "):
        return "pictures"  # of chapters
    return SAMPLE_ENTRIES.get(entry.decode("latin-1"), "")


def _lies_in_order(media: bytes) -> bool:
    """Whether the track has the usual tables, and its chunks follow each other in this file."""
    table = _find(media, b"minf", b"stbl")
    wide = _find(table, b"co64")[8:]
    rows, width, code = (wide, 8, ">Q") if wide else (_find(table, b"stco")[8:], 4, ">I")
    places = struct.iter_unpack(code, rows[: len(rows) - len(rows) % width])
    sources = walk(_find(media, b"minf", b"dinf", b"dref")[8:])
    is_elsewhere = any(len(source) > 4 and not source[3] & 1 for _, source in sources)
    in_order = all(one <= other for one, other in itertools.pairwise(places))
    return in_order and not is_elsewhere and not _find(table, b"stz2")


def _frame_rate(media: bytes) -> float | None:
    """The mean rate, which times the first frames, before their stamps have shown a cadence."""
    clock = _find(media, b"mdhd")
    timescale = int.from_bytes(clock[20:24] if clock[:1] == b"\1" else clock[12:16], "big")
    rows = _find(media, b"minf", b"stbl", b"stts")[8 : 8 + 8 * _MAX_RUNS]
    runs = list(struct.iter_unpack(">II", rows[: len(rows) - len(rows) % 8]))
    ticks = sum(count * duration for count, duration in runs)
    rate = timescale * sum(count for count, _ in runs) / ticks if ticks else 0
    return rate if 0.01 <= rate <= 500 else None
