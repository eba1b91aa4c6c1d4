"""Decodes pictures for the report with FFmpeg, inside the limit on memory."""

from __future__ import annotations

import contextlib
import itertools
import mmap
import resource
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from edgevq.core.access_units import AccessUnit
from edgevq.errors import UnsupportedError

# A decoder may take 17 pictures at once, which at this size is what it is allowed in all.
MOST_PIXELS = 4096 * 2304
_MOST_GROWTH = 288 << 20
_DECODERS = {"av1": "libdav1d"}  # the one of that name needs hardware


class TooLargeToDecode(UnsupportedError):
    def __init__(self) -> None:
        super().__init__("the pictures are too large to decode within the limit on memory")


def decoded_pictures(units: Iterable[AccessUnit], reordering: int = 0) -> Iterator[Any]:
    """PyAV's frames, with FFmpeg's concealment. The `pts` of each is the place of its unit.

    With enough `reordering`, no picture is dropped where the stream declares too little.
    """
    import av

    ceiling = _memory_in_use() + _MOST_GROWTH
    for name, run in itertools.groupby(enumerate(units), lambda pair: pair[1].codec.name):
        decoder: Any = av.CodecContext.create(_DECODERS.get(name, name), "r")
        decoder.thread_count = 1
        decoder.options = {
            "flags2": "+showall",
            "has_b_frames": str(reordering),
            "max_pixels": str(MOST_PIXELS),
        }
        packets = ((place, data) for place, unit in run for data in unit.packets)
        for pair in itertools.chain(packets, [None]):
            packet = None
            if pair:
                packet = av.Packet(pair[1])
                packet.pts = pair[0]
            pictures = []
            with contextlib.suppress(av.FFmpegError):
                pictures = decoder.decode(packet)
            if _memory_in_use() > ceiling:
                raise TooLargeToDecode
            yield from pictures


def _memory_in_use() -> int:
    """Where the system does not tell it, the peak so far stands in."""
    with contextlib.suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak << 10
