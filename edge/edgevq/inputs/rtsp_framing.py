"""Splits an RTSP connection into messages and interleaved packets (RFC 2326, 10.12)."""

import re
from collections.abc import Iterator

_MAX_MESSAGE_BYTES = 64 << 10
_FRAME = rb"\$[\0-\x3f]..[\x80-\xbf]"
_MESSAGE = rb"RTSP/\d\.\d \d|[A-Z]{4} (?:rtsps?:|\* RTSP)"
_OPENING = re.compile(rb"%b|%b" % (_FRAME, _MESSAGE), re.DOTALL)
_FOLLOWS_ON = re.compile(rb"%b|RTSP/|[A-Z_]{4}[A-Z_ ]" % _FRAME, re.DOTALL)
_LENGTH = re.compile(rb"\ncontent-length *: *(\d{1,5})\s", re.IGNORECASE)
_BLANK_LINE = re.compile(rb"\n\r?\n")


class Deframer:
    """Splits one direction's bytes into packets and messages. It may start anywhere."""

    def __init__(self) -> None:
        self.has_packets = False
        self._buffer = bytearray()
        self._in_step = False

    def feed(self, data: bytes, after_hole: bool = False) -> Iterator[tuple[int | None, bytes]]:
        """Gives each after its channel, which a message lacks."""
        if after_hole:
            self._buffer.clear()
            self._in_step = False
        self._buffer += data
        while (end := self._next_end()) is not None:
            if self._buffer.startswith(b"$"):
                self.has_packets = True
                yield self._buffer[1], bytes(self._buffer[4:end])
            else:
                yield None, bytes(self._buffer[:end])
            del self._buffer[:end]

    def _next_end(self) -> int | None:
        """Drops what comes before the next packet or message, and finds its end if it has come."""
        buffer = self._buffer
        while opening := _OPENING.search(buffer):
            self._in_step &= opening.start() == 0
            del buffer[: opening.start()]
            if not buffer.startswith(b"$"):
                end = self._message_end()
                if end is not None or len(buffer) <= _MAX_MESSAGE_BYTES:
                    self._in_step = end is not None
                    return end
                del buffer[:_MAX_MESSAGE_BYTES]
                continue
            end = 4 + int.from_bytes(buffer[2:4], "big")
            if len(buffer) < end + 5 * (not self._in_step):
                return None
            # Video holds dollar signs too, so the first packet needs another after it.
            if self._in_step or _FOLLOWS_ON.match(buffer, end):
                self._in_step = True
                return end
            del buffer[:1]
        if len(buffer) > 16:
            self._in_step = False
            del buffer[:-16]
        return None

    def _message_end(self) -> int | None:
        if not (blank := _BLANK_LINE.search(self._buffer, 0, _MAX_MESSAGE_BYTES)):
            return None
        length = _LENGTH.search(self._buffer, 0, blank.end())
        end = blank.end() + (int(length[1]) if length else 0)
        return end if end <= len(self._buffer) else None
