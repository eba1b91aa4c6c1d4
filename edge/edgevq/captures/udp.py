"""Takes the UDP datagrams out of captured frames, and puts fragmented ones together."""

import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple

import dpkt

from edgevq.captures.records import BrokenCaptureError, read_frames

MAX_FRAGMENTED = 64  # datagrams being put together at once

_UDP = 17
_UDP_HEADER = struct.Struct(">HHH2x")
_IPV6_FRAGMENT = 44
# Besides its own error, dpkt lets these out when a header is malformed or nested without end.
_MALFORMED = (dpkt.Error, struct.error, AttributeError, LookupError, RecursionError, ValueError)


class Endpoint(NamedTuple):
    address: bytes
    port: int


class Datagram(NamedTuple):
    source: Endpoint
    destination: Endpoint
    payload: bytes


def _bare_ip(frame: bytes) -> Any:
    return dpkt.ip6.IP6(frame) if frame[0] >> 4 == 6 else dpkt.ip.IP(frame)


# By the link types of tcpdump.org/linktypes.html. Ethernet includes VLAN tags, MPLS and PPPoE.
_LINKS: dict[int, Callable[[bytes], Any]] = {
    1: dpkt.ethernet.Ethernet,
    113: dpkt.sll.SLL,
    276: dpkt.sll2.SLL2,
    **dict.fromkeys((0, 108), lambda frame: _bare_ip(frame[4:])),  # BSD loopback
    **dict.fromkeys((12, 14, 101, 228, 229), _bare_ip),
}
_TAGGED_TYPES = (0x8100, 0x88A8)


@dataclass
class DatagramReader:
    """Iterates over a capture's whole datagrams, and notes what it had to pass over."""

    file: BinaryIO
    frames: int = 0
    clipped: int = 0  # datagrams of which the capture kept only the start
    unknown_link: int | None = None
    breakage: str | None = None
    _fragments: dict[tuple[bytes, bytes, int], dict[int, tuple[bytes, bool]]] = field(
        default_factory=dict
    )

    def __iter__(self) -> Iterator[Datagram]:
        try:
            for link, frame in read_frames(self.file):
                self.frames += 1
                if link not in _LINKS:
                    self.unknown_link = link
                elif datagram := self._unwrap(_LINKS[link], frame):
                    yield datagram
        except BrokenCaptureError as error:
            self.breakage = str(error)

    def _unwrap(self, parse: Callable[[bytes], Any], frame: bytes) -> Datagram | None:
        try:
            packet = _find_ip(parse(frame))
            data = self._udp_bytes(packet) if packet is not None and packet.p == _UDP else b""
        except _MALFORMED:
            return None
        if len(data) < _UDP_HEADER.size:
            return None
        source_port, destination_port, length = _UDP_HEADER.unpack_from(data)
        if len(data) < length:
            self.clipped += 1
            return None
        source = Endpoint(packet.src, source_port)
        destination = Endpoint(packet.dst, destination_port)
        return Datagram(source, destination, data[_UDP_HEADER.size : length or None])

    def _udp_bytes(self, packet: Any) -> bytes:
        """Empty while fragments are missing."""
        data = bytes(packet.data)
        if isinstance(packet, dpkt.ip.IP):
            identifier, offset, more = packet.id, packet.offset, packet.mf
        elif header := packet.extension_hdrs.get(_IPV6_FRAGMENT):
            identifier, offset, more = header.id, header.frag_off, header.m_flag
        else:
            return data
        if not (offset or more):
            return data
        return self._assemble((packet.src, packet.dst, identifier), offset * 8, data, bool(more))

    def _assemble(
        self, key: tuple[bytes, bytes, int], offset: int, data: bytes, more: bool
    ) -> bytes:
        parts = self._fragments.setdefault(key, {})
        if len(self._fragments) > MAX_FRAGMENTED:
            del self._fragments[next(iter(self._fragments))]
        parts[offset] = (data, more)
        if len(parts) > 128:  # more than any real path cuts 64 KiB into
            del self._fragments[key]
            return b""
        whole = bytearray()
        while (part := parts.get(len(whole))) and part[0]:
            whole += part[0]
            if not part[1]:
                del self._fragments[key]
                return bytes(whole)
        return b""


def _find_ip(layer: Any) -> Any:
    """The outermost IP packet, or None."""
    if getattr(layer, "ethtype", None) in _TAGGED_TYPES:  # a VLAN tag under a Linux cooked header
        layer = dpkt.ethernet.Ethernet(bytes(12) + b"\x81\x00" + bytes(layer.data))
    while isinstance(layer, dpkt.Packet):
        if isinstance(layer, dpkt.ip.IP | dpkt.ip6.IP6):
            return layer
        layer = layer.data
    return None
