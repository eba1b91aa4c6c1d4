"""Reads IVF, the plain container of AV1 and VP9: a header, then each packet with its size and time.

libavformat cannot open one whose packets are in AV1's Annex B form.
"""

import struct
from collections.abc import Iterator

from edgevq.core.context import TICKS_PER_SECOND
from edgevq.errors import InputError
from edgevq.inputs.reader import Reader
from edgevq.inputs.source import CUT_SHORT, Chunk, Source

_HEADER = struct.Struct("<6xH8xII8x")  # its length, and the time base as a rate and a scale
_PACKET = struct.Struct("<Iq")
_MAX_PACKET = 256 << 20
_MAX_TICKS = 1 << 60


def is_ivf(head: bytes) -> bool:
    """Any other codec is left to libavformat, which can name it."""
    return head.startswith(b"DKIF") and head[8:12] in (b"AV01", b"VP90")


def open_ivf(reader: Reader) -> Source:
    header = reader.read_up_to(_HEADER.size)
    if len(header) < _HEADER.size:
        raise InputError("the file is truncated inside its header")
    length, rate, scale = _HEADER.unpack(header)
    reader.read_up_to(max(length - _HEADER.size, 0))
    # Some writers give the frame rate here, and others only a clock.
    source = Source("packets", (), [], rate / scale if 0 < rate <= 240 * scale else None)
    source.chunks = _packets(reader, rate, scale, source.warnings)
    return source


def _packets(reader: Reader, rate: int, scale: int, warnings: list[str]) -> Iterator[Chunk]:
    count = 0
    while prefix := reader.read_up_to(_PACKET.size):
        size, stamp = _PACKET.unpack(prefix.ljust(_PACKET.size, b"\0"))
        data = reader.read_up_to(size) if size <= _MAX_PACKET else b""
        if len(prefix) < _PACKET.size or len(data) < size:
            warnings.append(CUT_SHORT)
            break
        ticks = stamp * scale * TICKS_PER_SECOND // rate if rate and scale else _MAX_TICKS
        if data:
            count += 1
            yield Chunk(data, ticks if abs(ticks) < _MAX_TICKS else None)
    if not count:
        raise InputError(
            "the file is truncated before its first frame"
            if CUT_SHORT in warnings
            else "the video track holds no frames"
        )
