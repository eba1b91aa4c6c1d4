"""Reads the core's list of a transport stream's programs."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from edgevq._native import ffi

_MAX_PROGRAMS = 256

# EN 300 468, annex A. A first byte below 0x20 selects the character table.
_TABLES = {first: f"iso8859_{first + 4}" for first in (1, 2, 3, 4, 5, 6, 7, 9, 10, 11)}
_TABLES |= {0x11: "utf_16_be", 0x12: "euc_kr", 0x13: "gb2312", 0x14: "utf_16_be", 0x15: "utf_8"}
# The default table puts an accent, from 0xC1 to 0xCF, before its letter (ISO/IEC 6937).
_ACCENTS = (
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0308\u030a\u0327\u0332\u030b\u0328\u030c"
)
_LETTERS = dict(
    zip(b"\xe1\xe8\xe9\xea\xec\xf1\xf2\xf5\xf8\xf9\xfa\xfb\xfc", "ÆŁØŒÞæđ\u0131łøœßþ", strict=True)
)


@dataclass(frozen=True)
class Program:
    """A program that has video."""

    number: int
    name: str  # of its service, or empty
    codec: str  # as FFmpeg names it, such as "h264", "hevc" or "mpeg2video"
    readable: bool = True
    pid: int = 0  # of its video
    video_streams: int = 1
    followed: bool = False  # it is the one being scored


def read_programs(get_programs: Callable[..., int], owner: Any) -> list[Program]:
    count = min(get_programs(owner, ffi.NULL, 0), _MAX_PROGRAMS)
    records = ffi.new("edgevq_program[]", count)
    get_programs(owner, records, count)
    return [
        Program(
            number=record.number,
            name=service_name(
                bytes(ffi.buffer(record.name, record.name_size)) if record.name else b""
            ),
            codec=ffi.string(record.codec).decode(),
            readable=bool(record.readable),
            pid=record.pid,
            video_streams=record.video_streams,
            followed=bool(record.followed),
        )
        for record in records
    ]


def service_name(data: bytes) -> str:
    """Decodes DVB's text, and leaves out its control codes and any that a terminal would obey."""
    if data[:2] == b"\x10\0" and len(data) > 2 and 1 <= data[2] <= 15 and data[2] != 12:
        text = data[3:].decode(f"iso8859_{data[2]}", "replace")
    elif data and data[0] in _TABLES:
        text = data[1:].decode(_TABLES[data[0]], "replace")
    else:
        try:
            text = data.decode("utf_8")  # against the standard, but common
        except UnicodeDecodeError:
            text = _from_default_table(data)
    return "".join(c for c in text if unicodedata.category(c) not in ("Cc", "Co", "Cf")).strip()


def _from_default_table(data: bytes) -> str:
    text = re.sub(
        "([\xc1-\xcf])(.)",
        lambda match: match[2] + _ACCENTS[ord(match[1]) - 0xC1],
        data.decode("latin_1"),
    )
    return unicodedata.normalize("NFC", text.translate(_LETTERS))
