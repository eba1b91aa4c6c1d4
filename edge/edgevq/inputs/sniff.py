"""Tells an input's format from its first bytes."""

import enum
import re
from collections.abc import Callable

from edgevq.core.codecs import is_byte_stream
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
    rb"|\x00\x00\x01\xba|IMKH|DHAV|DKIF",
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
    return Kind.ANNEXB if is_byte_stream(head, is_all) else None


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
