"""Writes packet captures by hand, with no checksums, which offloading also leaves out."""

import ipaddress
import struct

from transport.wire_formats import pieces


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


def _ether_type(packet):
    return b"\x08\x00" if packet[0] >> 4 == 4 else b"\x86\xdd"


# Each has its link type, and makes a frame of an IP packet.
LINKS = {
    "ethernet": (1, lambda p: (b"\2" * 12 + _ether_type(p) + p).ljust(60, b"\xaa")),
    "vlan": (1, lambda p: b"\2" * 12 + b"\x81\0\0\5" + _ether_type(p) + p),
    "double vlan": (1, lambda p: b"\2" * 12 + b"\x88\xa8\0\4\x81\0\0\5" + _ether_type(p) + p),
    "cooked": (113, lambda p: bytes(14) + _ether_type(p) + p),
    "cooked vlan": (113, lambda p: bytes(14) + b"\x81\0\0\5" + _ether_type(p) + p),
    "cooked 2": (276, lambda p: _ether_type(p) + bytes(18) + p),
    "loopback": (0, lambda p: struct.pack("<I", 2 if p[0] >> 4 == 4 else 30) + p),
    "raw": (101, lambda p: p),
}


def pcap(packets, link="ethernet", order="<", magic=0xA1B2C3D4, snapshot=65535):
    link_type, frame_of = LINKS[link]
    records = [
        struct.pack(order + "8xII", len(frame[:snapshot]), len(frame)) + frame[:snapshot]
        for frame in map(frame_of, packets)
    ]
    return struct.pack(order + "IHH8xII", magic, 2, 4, snapshot, link_type) + b"".join(records)


def pcapng(packets, links=("ethernet",), order="<"):
    """One section, whose interfaces take the packets in turn."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        length = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + length + body + length

    blocks = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))]
    blocks += [block(1, struct.pack(order + "H2xI", LINKS[link][0], 0)) for link in links]
    for place, packet in enumerate(packets):
        interface = place % len(links)
        frame = LINKS[links[interface]][1](packet)
        blocks.append(block(6, struct.pack(order + "I8xII", interface, *[len(frame)] * 2) + frame))
    return b"".join(blocks)
