"""Finds the UDP or TCP packet in a captured frame, through any tunnels and IP fragments."""

import struct
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import dpkt

MAX_FRAGMENTED = 64  # packets being put together at once
MAX_TUNNELS = 8  # inside each other
TCP, UDP, ESP = 6, 17, 50

_IPV6_FRAGMENT = 44
_ETHERNET, _IPV4, _IPV6, _PPPOE = 0x6558, 0x0800, 0x86DD, 0x8864
_ERSPAN_2, _ERSPAN_3 = 0x88BE, 0x22EB
# Besides its own error, dpkt lets these out when a header is malformed or nested without end.
_MALFORMED = (dpkt.Error, struct.error, AttributeError, LookupError, RecursionError, ValueError)


# dpkt's own classes go on to parse whatever they hold, which is slow and loses the exact bytes.
class _Ip4(dpkt.ip.IP):  # type: ignore[misc]
    _protosw: ClassVar[dict[int, Any]] = {}


class _Ip6(dpkt.ip6.IP6):  # type: ignore[misc]
    _protosw: ClassVar[dict[int, Any]] = {}


class _Ethernet(dpkt.ethernet.Ethernet):  # type: ignore[misc]
    """It steps over VLAN tags and MPLS labels."""

    _typesw: ClassVar[dict[int, Any]] = {_IPV4: _Ip4, _IPV6: _Ip6}


_Ethernet._typesw |= {_ETHERNET: _Ethernet, _PPPOE: lambda data: _bare_ip(data[8:])}


class Packet(NamedTuple):
    """The payload of the innermost IP packet."""

    source: bytes
    destination: bytes
    protocol: int
    data: bytes
    is_clipped: bool  # the capture kept only its start
    identifier: int  # IPv4's; many senders leave it 0
    network: int | None  # of an overlay, whose addresses need not be unique
    route: bytes  # differs between copies that were captured at different points


class _Inner(NamedTuple):
    """What a link or a tunnel holds."""

    ether_type: int
    data: bytes
    network: int | None = None


def _bare_ip(data: bytes) -> Any:
    return _Ip6(data) if data[0] >> 4 == 6 else _Ip4(data)


def _be(data: bytes) -> int:
    return int.from_bytes(data, "big")


# By the link types of tcpdump.org/linktypes.html: each gives the size of the header that tells
# the point of capture, and what the frame holds.
LINKS: dict[int, tuple[int, Callable[[bytes], _Inner]]] = {
    1: (16, lambda frame: _Inner(_ETHERNET, frame)),
    113: (16, lambda frame: _Inner(_be(frame[14:16]), frame[16:])),  # Linux cooked
    276: (20, lambda frame: _Inner(_be(frame[:2]), frame[20:])),
    **dict.fromkeys((0, 108), (0, lambda frame: _Inner(_IPV4, frame[4:]))),  # BSD loopback
    **dict.fromkeys((12, 14, 101, 228, 229), (0, lambda frame: _Inner(_IPV4, frame))),
}


class Unwrapper:
    def __init__(self) -> None:
        self.too_deep = False  # a packet had more than MAX_TUNNELS
        self._fragments: dict[tuple[bytes, bytes, int], dict[int, tuple[bytes, bool]]] = {}

    def packet_in(self, link: int, frame: bytes) -> Packet | None:
        """None for a frame with no IP, and while fragments are missing."""
        header_size, open_link = LINKS[link]
        route, network = frame[:header_size], None
        try:
            inner = open_link(frame)
            for _ in range(MAX_TUNNELS + 1):
                if (ip := _find_ip(inner)) is None or (data := self._whole_payload(ip)) is None:
                    return None
                is_4 = isinstance(ip, _Ip4)
                route += ip.src + ip.dst + bytes([ip.ttl if is_4 else ip.hlim])
                protocol = getattr(ip, "p", ESP)  # dpkt finds none behind IPv6's encryption
                if (tunnelled := _open_tunnel(protocol, data)) is None:
                    size = ip.len - 4 * ip.hl if is_4 else ip.plen * (not ip.extension_hdrs)
                    facts = (len(ip.data) < size, ip.id if is_4 else 0, network, route)
                    return Packet(ip.src, ip.dst, protocol, data, *facts)
                inner = tunnelled
                network = network if inner.network is None else inner.network
            self.too_deep = True
        except _MALFORMED:
            pass
        return None

    def _whole_payload(self, ip: Any) -> bytes | None:
        if isinstance(ip, _Ip4):
            identifier, offset, more = ip.id, ip.offset, ip.mf
        elif header := ip.extension_hdrs.get(_IPV6_FRAGMENT):
            identifier, offset, more = header.id, header.frag_off, header.m_flag
        else:
            return bytes(ip.data)
        if not (offset or more):
            return bytes(ip.data)
        return self._assemble((ip.src, ip.dst, identifier), offset * 8, bytes(ip.data), bool(more))

    def _assemble(
        self, key: tuple[bytes, bytes, int], offset: int, data: bytes, more: bool
    ) -> bytes | None:
        parts = self._fragments.setdefault(key, {})
        if len(self._fragments) > MAX_FRAGMENTED:
            del self._fragments[next(iter(self._fragments))]
        parts[offset] = (data, more)
        if len(parts) > 128:  # more than any real path cuts 64 KiB into
            del self._fragments[key]
            return None
        whole = bytearray()
        while (part := parts.get(len(whole))) and part[0]:
            whole += part[0]
            if not part[1]:
                del self._fragments[key]
                return bytes(whole)
        return None


def _find_ip(inner: _Inner) -> Any:
    if inner.ether_type in (_IPV4, _IPV6):
        return _bare_ip(inner.data)
    header = (
        b"" if inner.ether_type == _ETHERNET else bytes(12) + inner.ether_type.to_bytes(2, "big")
    )
    layer = _Ethernet(header + inner.data)
    while isinstance(layer, _Ethernet):
        layer = layer.data
    return layer if isinstance(layer, _Ip4 | _Ip6) else None


def _open_tunnel(protocol: int, data: bytes) -> _Inner | None:
    if protocol in (4, 41):
        return _Inner(_IPV4, data)
    if protocol == 47:
        return _open_gre(data)
    if protocol != UDP or len(data) < 36:
        return None
    port, body = _be(data[2:4]), data[8:]
    # VXLAN (RFC 7348) runs on many ports, so its header and the type inside it decide.
    if body[0] & 0x7F == 0x08 and body[7] == 0 and _be(body[20:22]) in _VXLAN_TYPES:
        return _Inner(_ETHERNET, body[8:], _be(body[4:7]))
    return _UDP_TUNNELS[port](body) if port in _UDP_TUNNELS else None


def _open_gre(data: bytes) -> _Inner | None:
    """RFC 2784 and 2890, with the headers of Cisco's ERSPAN."""
    flags, kind = struct.unpack_from(">HH", data)
    if flags & 0x4FFF or kind < _IPV4:
        return None
    body = data[4 + 4 * flags.bit_count() :]  # a checksum, a key and a sequence number
    if kind == _ERSPAN_2:  # type I has the same number, but no sequence number and no header
        return _Inner(_ETHERNET, body[8:] if flags & 0x1000 else body)
    if kind == _ERSPAN_3:
        return _Inner(
            _IPV4 if body[10] >> 2 & 31 == 2 else _ETHERNET, body[12 + 8 * (body[11] & 1) :]
        )
    return _Inner(kind, body)


def _open_geneve(data: bytes) -> _Inner | None:
    """RFC 8926."""
    if data[0] >> 6 or _be(data[2:4]) not in (_ETHERNET, _IPV4, _IPV6):
        return None
    return _Inner(_be(data[2:4]), data[8 + 4 * data[0] :], _be(data[4:7]))


def _open_gtp(data: bytes) -> _Inner | None:
    """The user plane of mobile networks (3GPP TS 29.281)."""
    if data[0] & 0xF8 != 0x30 or data[1] != 0xFF:
        return None
    at = 12 if data[0] & 7 else 8
    while data[0] & 4 and data[at - 1] and data[at]:
        at += 4 * data[at]
    return _Inner(_IPV4, data[at:])


_VXLAN_TYPES = (_IPV4, _IPV6, 0x8100, 0x88A8, 0x8847, 0x0806)
_UDP_TUNNELS = {2152: _open_gtp, 4754: _open_gre, 6081: _open_geneve}
