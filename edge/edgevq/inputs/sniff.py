"""Tells an input's format from its first bytes."""

import enum
import itertools
import re
from collections.abc import Callable

from edgevq.inputs.boxes import starts_with_box
from edgevq.inputs.codecs import READS


class Kind(enum.Enum):
    ANNEXB = "annexb"
    TS = "ts"
    CAPTURE = "capture"
    CONTAINER = "container"
    UNKNOWN = "unknown"


# A recording may begin inside a large NAL unit, so a head that tells nothing is made longer.
_HEAD_SIZES = (16 << 10, 256 << 10, 4 << 20)

_CAPTURE = re.compile(rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|M<\xb2\xa1|\xa1\xb2<M|\n\r\r\n")
_CONTAINER = re.compile(
    rb"\x1aE\xdf\xa3|FLV\x01|RIFF....AVI |0&\xb2u\x8ef\xcf\x11|\x06\x0e\+4|nut/multimedia"
    rb"|\x00\x00\x01\xba|IMKH|DHAV",
    re.DOTALL,
)
_IMAGE = (
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|II\*\x00|MM\x00\*|BM....\x00\x00\x00\x00"
    rb"|....ftyp(avi[fs]|hei[cx]|mif1)"
)
_AUDIO = rb"ID3[\x02-\x04]|fLaC|RIFF....WAVE|FORM....AIF|#!AMR|....ftypM4[AB] "
_OTHER_FILES = (
    (_IMAGE, "this is a still image, not video"),
    (_AUDIO, "this is audio only: there is no video"),
    (rb"YUV4MPEG2", f"this is uncompressed video; {READS}"),
    (rb"PK\x03\x04|\x1f\x8b\x08|\xfd7zXZ|7z\xbc\xaf|Rar!", "this is an archive; unpack it first"),
    (rb"%PDF-", "this is a PDF document, not video"),
    (rb"(\xef\xbb\xbf)?#EXTM3U", "this is a playlist; give it by its file name or URL"),
    (rb"v=0\r?\n", "this is an SDP file, not video; give it to --sdp beside a capture"),
    (rb"version https://git-lfs", "this is a Git LFS pointer, not the video; run `git lfs pull`"),
    (rb"\xff\xfe.\x00|\xfe\xff\x00|[^\x00-\x08\x0e-\x1a\xff]+\Z", "this is text, not video"),
)

_TS_PACKET_SIZES = (188, 192, 204)
_TS_RUN = 8
_VIDEO_PES_HEADER = re.compile(rb"\x00\x00\x01[\xe0-\xef]")
# A video parameter set, by its 16 reserved ones (H.265, 7.3.2.1).
HEVC_OPENING = re.compile(rb"\x00\x00\x01\x40\x01..\xff\xff", re.DOTALL)
_NAL_HEADER = re.compile(rb"\x00\x00\x01(.)(?=(.))", re.DOTALL)


def read_head(read: Callable[[int], bytes]) -> tuple[Kind, bytes]:
    """Reads until the format is clear, and returns it with all that was read."""
    head = bytearray()
    for size in _HEAD_SIZES:
        while len(head) < size and (data := read(size - len(head))):
            head += data
        is_all = len(head) < size or size == _HEAD_SIZES[-1]
        kind = _identify(bytes(head), is_all)
        if kind is not None or is_all:
            break
    return kind or Kind.UNKNOWN, bytes(head)


def describe_other(head: bytes) -> str | None:
    """Says what a file is, if it is of a common kind that holds no coded video."""
    matches = (text for magic, text in _OTHER_FILES if re.match(magic, head[:4096], re.DOTALL))
    return next(matches, None)


def _identify(head: bytes, is_all: bool) -> Kind | None:
    if _CAPTURE.match(head):
        return Kind.CAPTURE
    if _CONTAINER.match(head):
        return Kind.CONTAINER
    if describe_other(head):
        return Kind.UNKNOWN
    if starts_with_box(head):
        return Kind.CONTAINER
    if _is_transport_stream(head):
        return Kind.TS
    units = list(itertools.islice(_NAL_HEADER.finditer(head), 200))
    if units and (is_all or len(units) >= 3):
        headers = [(unit[1][0], unit[2][0]) for unit in units]
        h264 = [_could_be_h264(*header) for header in headers]
        hevc = [_could_be_hevc(*header) for header in headers]
        # A recording may cross a change of codec, but few other formats have real parameter sets.
        either = list(map(max, h264, hevc)) if HEVC_OPENING.search(head) else h264
        if max(sum(either), sum(hevc) * _is_not_vvc(headers)) >= 0.75 * len(units):
            return Kind.ANNEXB
    return None


def _is_transport_stream(head: bytes) -> bool:
    # The tiny frames of a still picture can repeat a byte at a packet's distance.
    if re.match(rb"\x00{2,}\x01(?!G)", head) and not _VIDEO_PES_HEADER.search(head):
        return False
    for size in _TS_PACKET_SIZES:
        for offset in range(size):
            syncs = head[offset::size]
            is_short_stream = offset <= 4 and 0 < len(syncs) == syncs.count(b"G")
            # Filler that repeats the sync byte's value is not a run of packets.
            if (b"G" * _TS_RUN in syncs or is_short_stream) and len(head) >= size:
                start = offset + size * max(syncs.find(b"G" * _TS_RUN), 0)
                if head[start + 1 : start + 4] != b"GGG":
                    return True
    return False


def _could_be_h264(header: int, following: int) -> bool:
    """Whether two bytes after a start code suit H.264 (7.4.1) better than HEVC or MPEG-2."""
    kind, is_reference = header & 0x1F, header & 0x60 != 0
    if header & 0x80 or (header % 2 == 0 and following == 1 and kind != 6):
        return False  # HEVC's header: a type, then layer 0 and temporal id 0
    if kind in (5, 7, 8, 15):
        return is_reference
    if kind in (6, 9, 10, 11, 12):
        return not is_reference
    return kind in (1, 2, 3, 4, 13, 14, 19, 20, 21, 24)


def _could_be_hevc(header: int, following: int) -> bool:
    """A type that H.265 defines (7.4.2.2), one of the first layers, and a temporal id."""
    kind = header >> 1
    is_defined = kind <= 9 or 16 <= kind <= 21 or 32 <= kind <= 40 or kind in (62, 63)
    return is_defined and header % 2 == 0 and following < 16 and following % 8 != 0


def _is_not_vvc(headers: list[tuple[int, int]]) -> bool:
    """VVC's first byte is 0 in the base layer, so its slices pass for one of HEVC's types."""
    return any(header for header, _ in headers)
