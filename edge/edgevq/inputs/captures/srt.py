"""Turns the data packets of SRT into RTP, so that the core puts them in order and counts them."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from edgevq.inputs.captures.addresses import Datagram, Path

MAX_PATHS = 512

_HEADER = struct.Struct(">IIII")
_RTP_HEADER = struct.Struct(">BBHII")
_RTP_TYPE_TS = 33
_MESSAGE_PERIOD = 1 << 26


class _Header(NamedTuple):
    sequence: int
    flags: int  # the position in a message, an order flag, the key, a resend flag and a number
    microseconds: int
    socket: int

    @property
    def message(self) -> int:
        return self.flags % _MESSAGE_PERIOD


@dataclass
class _Session:
    microseconds: int  # counted on past the header's 71 minutes


class SrtUnwrapper:
    """A capture seldom has the handshake, so SRT is told by its data packets. All else passes."""

    def __init__(self) -> None:
        self.encrypted: Path | None = None
        self.with_fec: set[Path] = set()
        self._sessions: dict[Path, _Session] = {}
        self._suspects: dict[Path, Datagram] = {}  # each waits for the next on its path

    def read(self, datagram: Datagram) -> Iterator[Datagram]:
        path, header = datagram.path, _header_of(datagram.payload)
        if suspect := self._suspects.pop(path, None):
            if header and suspect.payload == datagram.payload:
                self._suspects[path] = suspect
                return
            if header and _follows(_Header(*_HEADER.unpack_from(suspect.payload)), header):
                self._open(path, header)
            yield from self._convert(suspect)
        elif header and path not in self._sessions and _holds_packets(datagram.payload):
            self._open(path, header)
        if header and path not in self._sessions:
            self._suspects[path] = datagram
            if len(self._suspects) > MAX_PATHS:
                yield self._suspects.pop(next(iter(self._suspects)))
        else:
            yield from self._convert(datagram)

    def finish(self) -> Iterator[Datagram]:
        yield from self._suspects.values()

    def _open(self, path: Path, header: _Header) -> None:
        self._sessions[path] = _Session(header.microseconds)
        if len(self._sessions) > MAX_PATHS:
            self.with_fec.discard(oldest := next(iter(self._sessions)))
            del self._sessions[oldest]

    def _convert(self, datagram: Datagram) -> Iterator[Datagram]:
        if (session := self._sessions.get(datagram.path)) is None:
            yield datagram
            return
        if (header := _header_of(datagram.payload)) is None:
            return  # a control packet
        if header.flags >> 27 & 3:
            self.encrypted = datagram.path
            return
        if header.message == 0 and not _holds_packets(datagram.payload):
            self.with_fec.add(datagram.path)  # a packet filter's own packets have no number
            return
        step = (header.microseconds - session.microseconds + 2**31) % 2**32 - 2**31
        session.microseconds += step
        # The core knows a resent packet as RIST marks it, by an odd SSRC.
        ssrc = (header.socket << 1 | header.flags >> 26 & 1) % 2**32
        ticks = session.microseconds * 9 // 100 % 2**32
        rtp = _RTP_HEADER.pack(0x80, _RTP_TYPE_TS, header.sequence % 2**16, ticks, ssrc)
        yield datagram._replace(payload=rtp + datagram.payload[_HEADER.size :])


def _header_of(data: bytes) -> _Header | None:
    """Of what can be a data packet in live mode, where each is a whole message."""
    if len(data) <= _HEADER.size or data[0] & 0x80 or data[4] & 0xC0 != 0xC0:
        return None
    return _Header(*_HEADER.unpack_from(data))


def _follows(first: _Header, second: _Header) -> bool:
    step = second.sequence - first.sequence
    return (
        first.socket == second.socket
        and 0 < abs(step) < 1000
        and second.message - first.message == step
    )


def _holds_packets(data: bytes) -> bool:
    syncs = data[_HEADER.size :: 188]
    is_bare = data[::188].count(b"G") > 1  # filler can put the sync byte's value anywhere
    return len(data) % 188 == _HEADER.size and syncs.count(b"G") == len(syncs) > 1 and not is_bare
