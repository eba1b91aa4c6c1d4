"""Turns a segment's bytes into chunks for the core. Its name tells nothing of its format."""

import collections
import io
from typing import NamedTuple

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs import ebml
from edgevq.inputs.adaptive.extent import Extent
from edgevq.inputs.adaptive.mp4_extent import mp4_extent, mp4_tracks
from edgevq.inputs.adaptive.segments import Encrypted
from edgevq.inputs.adaptive.ts_extent import TS_PACKET, pid_at, ts_extent
from edgevq.inputs.adaptive.webm_extent import webm_extent
from edgevq.inputs.boxes import starts_with_box
from edgevq.inputs.playlists import Segment
from edgevq.inputs.reader import Reader
from edgevq.inputs.sniff import Kind, describe_other, read_head
from edgevq.inputs.source import CHUNK_BYTES, Chunk
from edgevq.meter import Meter
from edgevq.results import Frame


class Media(NamedTuple):
    format: str  # the meter's; empty where there is nothing to feed it
    chunks: list[Chunk]
    extent: Extent


def demux(segment: Segment, header: bytes, data: bytes) -> Media:
    if starts_with_box(data):
        return _mp4(header, data)
    if header.startswith(ebml.MAGIC) and not data.startswith((ebml.MAGIC, b"G")):
        if ebml.CLUSTER not in ebml.children(data):
            raise InputError("it holds no WebM cluster")
        return _in_chunks("webm", header + data, webm_extent(header, data))
    kind, head = read_head(io.BytesIO(data).read)
    if kind is Kind.CONTAINER:
        return _through_libav(data, Extent())
    if data.startswith(b"ID3"):  # packed audio (RFC 8216, 3.4)
        return Media("", [], Extent(has_video=False))
    if segment.media.key and segment.media.key.is_secret and not describe_other(head) and data:
        raise Encrypted(
            "the MPEG-TS segments are encrypted with DRM or SAMPLE-AES, which can hide their "
            "slice headers; encrypted MP4 segments can be scored"
        )
    if kind is Kind.TS:
        # A map may hold a transport stream's tables; an MP4 header is left from before an advert.
        return _in_chunks("ts", header + data if header[:1] == b"G" else data, ts_extent(data))
    what = describe_other(head) or "it is neither MPEG-TS nor fragmented MP4"
    raise InputError(what if data else "it is empty")


class KeyFrames:
    """Makes one stream of an I-frame playlist's byte ranges, between which all else is left out."""

    def __init__(self) -> None:
        self._counters: dict[int, int] = collections.defaultdict(int)

    def demux(self, segment: Segment, header: bytes, data: bytes) -> tuple[Media, bool]:
        """Also says whether the frame counts on from frames that are left out."""
        if starts_with_box(data):  # the range ends inside its fragment, after the first sample
            media = _through_libav(header + data, Extent(), frames=1)
        elif (media := demux(segment, header, data)).format == "ts":
            whole = b"".join(chunk.data for chunk in media.chunks)
            media = _in_chunks("ts", self._counted_anew(whole), Extent(media.extent.start))
        return media, not _starts_afresh(media)

    def _counted_anew(self, data: bytes) -> bytes:
        packets = bytearray(data)
        for at in range(0, len(data) - TS_PACKET + 1, TS_PACKET):
            if data[at] == ord("G"):
                self._counters[pid_at(data, at)] += bool(data[at + 3] & 0x10)
                packets[at + 3] = data[at + 3] & 0xF0 | self._counters[pid_at(data, at)] % 16
        return bytes(packets)


def _starts_afresh(media: Media) -> bool:
    if not media.format:
        return True
    with Meter(media.format, probe="headers", scores=False, windows=False) as meter:
        events = []
        try:
            for chunk in media.chunks:
                if chunk.is_config:
                    meter.configure(chunk.data)
                else:
                    events += meter.feed(chunk.data, chunk.time)
            events += meter.flush()
        except InputError:
            return False
    return [event.order for event in events if isinstance(event, Frame)] == [0]


def _mp4(header: bytes, data: bytes) -> Media:
    own_tracks = mp4_tracks(data)
    if own_tracks and b"moof" not in data:
        return _through_libav(data, Extent())
    header = b"" if own_tracks else header
    extent = mp4_extent(data, own_tracks or mp4_tracks(header))
    return _in_chunks("mp4", header + data, extent)  # the core notices when the header changes


def _in_chunks(format: str, data: bytes, extent: Extent) -> Media:
    if not extent.has_video:
        return Media("", [], extent)
    starts = range(0, len(data), CHUNK_BYTES)
    return Media(format, [Chunk(data[start : start + CHUNK_BYTES]) for start in starts], extent)


def _through_libav(data: bytes, extent: Extent, frames: int | None = None) -> Media:
    try:
        from edgevq.inputs.containers import find_video, open_demuxer, read_track
    except ImportError as error:
        raise UnsupportedError(f"these segments need PyAV ({error}): pip install av") from error

    chunks: list[Chunk] = []
    count = 0
    with open_demuxer(Reader(io.BytesIO(data), None)) as container:
        for chunk in read_track(container, find_video(container), []):
            chunks.append(chunk)
            if (count := count + (not chunk.is_config)) == frames:
                break
    return Media("packets", chunks, extent)
