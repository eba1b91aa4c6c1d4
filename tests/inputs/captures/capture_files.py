"""Writes packet captures by hand, with no checksums, which offloading also leaves out."""

import ipaddress
import struct

from transport.wire_formats import RTCP_REPORT, flatten, pieces


def ip_packets(payload, port=5004, version=4, host=2, fragment=None, identifier=0):
    """A UDP datagram from host 1, port 4000, in one packet or in fragments of that size."""
    udp = struct.pack(">HHHH", 4000, port, 8 + len(payload), 0) + payload
    prefix = "192.0.2." if version == 4 else "2001:db8::"
    ends = b"".join(ipaddress.ip_address(f"{prefix}{n}").packed for n in (1, host))
    parts = pieces(udp, fragment or len(udp))
    packets = []
    for place, part in enumerate(parts):
        offset, more = place * (fragment or 0), place < len(parts) - 1
        if version == 4:
            flags = more << 13 | offset // 8
            header = struct.pack(">BxHHHBB2x", 0x45, 20 + len(part), identifier, flags, 64, 17)
        else:
            part = struct.pack(">BxHI", 17, offset | more, identifier) * (len(parts) > 1) + part
            header = struct.pack(">IHBB", 6 << 28, len(part), 44 if len(parts) > 1 else 17, 64)
        packets.append(header + ends + part)
    return packets


def between(source, destination, payload):
    """A UDP datagram between two pairs of an IPv4 address and a port."""
    [packet] = ip_packets(payload)
    hosts = b"".join(ipaddress.ip_address(host).packed for host, _ in (source, destination))
    return packet[:12] + hosts + struct.pack(">HH", source[1], destination[1]) + packet[24:]


def on_the_wire(payloads, **options):
    return flatten(ip_packets(p, identifier=n, **options) for n, p in enumerate(payloads))


def ip_packet(protocol, payload, hosts=(1, 2), version=4):
    prefix = "192.0.2." if version == 4 else "2001:db8::"
    ends = b"".join(ipaddress.ip_address(f"{prefix}{n}").packed for n in hosts)
    if version == 4:
        return struct.pack(">BxH4xBB2x", 0x45, 20 + len(payload), 64, protocol) + ends + payload
    return struct.pack(">IHBB", 6 << 28, len(payload), protocol, 64) + ends + payload


def tcp_segments(stream, size=700, sequence=0, port=50000, version=4):
    """From port 554, after a SYN."""

    def segment(at, data, flags):
        header = struct.pack(">HHI4xBB6x", 554, port, (sequence + at) % 2**32, 0x80, flags)
        return ip_packet(6, header + bytes(12) + data, version=version)

    parts = enumerate(pieces(stream, size))
    return [segment(-1, b"", 0x12), *(segment(n * size, data, 0x10) for n, data in parts)]


def interleaved(packets, description=""):
    reply = f"RTSP/1.0 200 OK\r\nCSeq: 2\r\nContent-Length: {len(description.encode())}\r\n\r\n"
    parts = [(reply + description).encode()]
    for place, packet in enumerate(packets):
        parts.append(struct.pack(">cBH", b"$", 0, len(packet)) + packet)
        if place % 9 == 8:
            parts.append(struct.pack(">cBH", b"$", 1, len(RTCP_REPORT)) + RTCP_REPORT)
            parts.append(b"RTSP/1.0 200 OK\r\nCSeq: 9\r\nServer: $\x00\x01\x01\x80\r\n\r\n")
    return b"".join(parts)


def srt_packet(number, payload, resent=False, key=0, socket=77, start=0, message=None):
    message = number + 1 if message is None else message
    flags = 0xC0000000 | key << 27 | resent << 26 | message
    return (
        struct.pack(
            ">IIII", (start + number) % 2**31, flags, (start * 2 + 5000 * number) % 2**32, socket
        )
        + payload
    )


def _ether_type(packet):
    return b"\x08\x00" if packet[0] >> 4 == 4 else b"\x86\xdd"


# Each has its link type, and makes a frame of an IP packet.
LINKS = {
    "ethernet": (1, lambda p: (b"\2" * 12 + _ether_type(p) + p).ljust(60, b"\xaa")),
    "vlan": (1, lambda p: b"\2" * 12 + b"\x81\0\0\5" + _ether_type(p) + p),
    "double vlan": (1, lambda p: b"\2" * 12 + b"\x88\xa8\0\4\x81\0\0\5" + _ether_type(p) + p),
    "pppoe": (1, lambda p: b"\2" * 12 + b"\x88\x64\x11" + bytes(7) + p),
    "cooked": (113, lambda p: bytes(14) + _ether_type(p) + p),
    "cooked vlan": (113, lambda p: bytes(14) + b"\x81\0\0\5" + _ether_type(p) + p),
    "cooked 2": (276, lambda p: _ether_type(p) + bytes(18) + p),
    "loopback": (0, lambda p: struct.pack("<I", 2 if p[0] >> 4 == 4 else 30) + p),
    "raw": (101, lambda p: p),
}


def _framed(packet):
    return LINKS["vlan"][1](packet)


def _gre(flags, kind, payload):
    return ip_packet(
        47, struct.pack(">HH", flags, kind) + bytes(4 * flags.bit_count()) + payload, (8, 9)
    )


def vxlan(packet, network=1, port=4789):
    return ip_packets(struct.pack(">II", 8 << 24, network << 8) + _framed(packet), port, host=9)[0]


# Each puts an IP packet inside another.
TUNNELS = {
    "vxlan": vxlan,
    "vxlan on linux's port": lambda p: vxlan(p, port=8472),
    "gre": lambda p: _gre(0, int.from_bytes(_ether_type(p), "big"), p),
    "gre with every field": lambda p: _gre(0xB000, 0x6558, _framed(p)),
    "mpls in gre": lambda p: _gre(0, 0x8847, b"\0\1\1\x40" + p),
    "erspan 1": lambda p: _gre(0, 0x88BE, _framed(p)),
    "erspan 2": lambda p: _gre(0x1000, 0x88BE, b"\x10" + bytes(7) + _framed(p)),
    "erspan 3": lambda p: _gre(0x1000, 0x22EB, b"\x20" + bytes(11) + _framed(p)),
    "erspan 3 with a subheader": lambda p: _gre(
        0x1000, 0x22EB, b"\x20" + bytes(10) + b"\1" + bytes(8) + _framed(p)
    ),
    "ip in ipv6": lambda p: ip_packet(4 if p[0] >> 4 == 4 else 41, p, (8, 9), 6),
    "geneve": lambda p: ip_packets(b"\1\0\x65\x58\0\0\7\0" + bytes(4) + _framed(p), 6081)[0],
    "gtp": lambda p: ip_packets(b"\x34\xff" + bytes(9) + b"\x85\1\0\0\0" + p, 2152)[0],
}


def pcap(packets, link="ethernet", order="<", magic=0xA1B2C3D4, snapshot=65535):
    link_type, frame_of = LINKS[link]
    records = [
        struct.pack(order + "8xII", len(frame[:snapshot]), len(frame)) + frame[:snapshot]
        for frame in map(frame_of, packets)
    ]
    return struct.pack(order + "IHH8xII", magic, 2, 4, snapshot, link_type) + b"".join(records)


def pcapng(packets, links=("ethernet",), order="<", interfaces=None):
    """One section, whose interfaces take the packets in turn, or as `interfaces` lists them."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        length = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + length + body + length

    blocks = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))]
    blocks += [block(1, struct.pack(order + "H2xI", LINKS[link][0], 0)) for link in links]
    for place, packet in enumerate(packets):
        interface = interfaces[place] if interfaces else place % len(links)
        frame = LINKS[links[interface]][1](packet)
        blocks.append(block(6, struct.pack(order + "I8xII", interface, *[len(frame)] * 2) + frame))
    return b"".join(blocks)
