"""Reads the link-layer frames of a pcap or pcapng file, one at a time.

dpkt's own readers trust each record's length, and know only a pcapng file's first interface.
"""

import struct
from collections.abc import Iterator
from typing import BinaryIO

from edgevq.errors import InputError

MAX_RECORD_BYTES = 16 << 20
MAX_INTERFACES = 65536

_PCAP_ORDERS = {
    b"\xd4\xc3\xb2\xa1": "<",
    b"\x4d\x3c\xb2\xa1": "<",
    b"\xa1\xb2\xc3\xd4": ">",
    b"\xa1\xb2\x3c\x4d": ">",
}
_SECTION = b"\n\r\r\n"
_SECTION_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6


class BrokenCaptureError(InputError):
    """The records stop making sense here. Those before were good."""


def read_frames(file: BinaryIO) -> Iterator[tuple[int, int, bytes]]:
    """Each frame after its interface and link type, from the file's start."""
    file.seek(0)
    magic = file.read(4)
    file.seek(0)
    if magic == _SECTION:
        return _pcapng_frames(file)
    if magic in _PCAP_ORDERS:
        return _pcap_frames(file, _PCAP_ORDERS[magic])
    raise InputError("this is not a pcap or pcapng file")


def _read(file: BinaryIO, size: int, start: bytes = b"") -> bytes:
    """`size` bytes, of which `start` has been read."""
    if not len(start) <= size <= MAX_RECORD_BYTES:
        raise BrokenCaptureError("the capture is corrupt: a record has an impossible length")
    data = start + file.read(size - len(start))
    if len(data) < size:
        raise BrokenCaptureError("the capture is cut short")
    return data


def _pcap_frames(file: BinaryIO, order: str) -> Iterator[tuple[int, int, bytes]]:
    link = struct.unpack(order + "20xI", _read(file, 24))[0] & 0xFFFF  # the rest describes the FCS
    record = struct.Struct(order + "8xI4x")
    while header := file.read(record.size):
        yield 0, link, _read(file, record.unpack(_read(file, record.size, header))[0])


def _pcapng_frames(file: BinaryIO) -> Iterator[tuple[int, int, bytes]]:
    order = "<"
    links: list[int] = []
    while head := file.read(12):
        head = _read(file, 12, head)
        if head.startswith(_SECTION):
            order = _SECTION_ORDERS.get(head[8:], order)
            links = []
        kind, size = struct.unpack_from(order + "II", head)
        block = _read(file, size, head)
        if block[-4:] != head[4:8]:
            raise BrokenCaptureError("the capture is corrupt: a block's two lengths differ")
        if kind == _INTERFACE and len(links) < MAX_INTERFACES:
            links.append(struct.unpack_from(order + "H", block, 8)[0])
        elif kind == _SIMPLE_PACKET and links:
            yield 0, links[0], block[12:-4]
        elif kind in (_PACKET, _OLD_PACKET) and size >= 32:
            fields = "I8xI" if kind == _PACKET else "H10xI"
            interface, length = struct.unpack_from(order + fields, block, 8)
            if interface < len(links):
                yield interface, links[interface], block[28 : 28 + length]
