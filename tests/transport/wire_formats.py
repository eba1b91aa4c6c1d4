"""Writes Annex B, MPEG-TS and RTP from their standards, so that tests control every field."""

import functools
import random
import struct

DELIMITER = b"\x09\xf0"
SPS = bytes.fromhex("6742c00bd90b13b0110000030001000003003209")
PPS = bytes.fromhex("68cb83cb20")
VIDEO_PID, AUDIO_PID, MAP_PID = 0x100, 0x101, 0x1000
H264, AAC = 0x1B, 0x0F
FRAME_TICKS = 3600


def split_units(stream):
    return [unit for part in stream.split(b"\0\0\1")[1:] if (unit := part.rstrip(b"\0"))]


def join_units(units):
    return b"".join(b"\0\0\0\1" + unit for unit in units)


def split_frames(stream):
    """The units of each frame, for a stream with access unit delimiters."""
    frames = []
    for unit in split_units(stream):
        if unit[0] == DELIMITER[0]:
            frames.append([])
        frames[-1].append(unit)
    return frames


def pieces(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


def flatten(lists):
    return [item for items in lists for item in items]


def noise_frames(count, size=1000, seed=0):
    """Frames whose one slice opens as a slice should, and goes on at random."""
    generator = random.Random(seed)
    frames = [
        [DELIMITER, b"\x41\x9a" + generator.randbytes(size).replace(b"\0", b"\1")]
        for _ in range(count)
    ]
    frames[0][1:1] = [SPS, PPS]
    return frames


# ---- MPEG-TS ----


@functools.cache
def _crc(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1 ^ (0x04C11DB7 if crc >> 31 else 0)) & 0xFFFFFFFF
    return crc


def _section(table, number, body, version):
    head = struct.pack(">BHHBH", table, 0xB000 | len(body) + 9, number, 0xC1 | version << 1, 0)
    return b"\0" + head + body + struct.pack(">I", _crc(head + body))


def pes_header(time, size=None, stream_id=0xE0, padding=0):
    time %= 2**33
    stamp = struct.pack(
        ">BHH", 0x21 | time >> 30 << 1, (time >> 15 & 0x7FFF) << 1 | 1, (time & 0x7FFF) << 1 | 1
    )
    length = 0 if size is None else (size + 8 + padding) % 65536
    fixed = struct.pack(">IHBBB", 0x100 | stream_id, length, 0x80, 0x80, 5 + padding)
    return fixed + stamp + b"\xff" * padding


def pid_of(packet):
    return (packet[1] & 0x1F) << 8 | packet[2]


class Muxer:
    """Each method returns a list of 188-byte packets."""

    def __init__(self):
        self.counters = {}

    def packets(self, pid, payload, discontinuity=False):
        packets = []
        while payload:
            flagged = discontinuity and not packets
            size = min(len(payload), 182 if flagged else 184)
            counter = self.counters[pid] = (self.counters.get(pid, -1) + 1) % 16
            adaptation = bytes([max(183 - size, 0), 0x80 * flagged]).ljust(184, b"\xff")[
                : 184 - size
            ]
            flags = (0x30 if adaptation else 0x10) | counter
            header = struct.pack(">BHB", 0x47, (0 if packets else 0x4000) | pid, flags)
            packets.append(header + adaptation + payload[:size])
            payload = payload[size:]
        return packets

    def tables(self, programs=None, version=0, descriptors=b""):
        """`programs` maps a number to its streams, as (type, PID). The first carries the clock."""
        programs = programs or {1: [(H264, VIDEO_PID), (AAC, AUDIO_PID)]}
        entries = b"".join(struct.pack(">HH", n, 0xE000 | MAP_PID + n) for n in programs)
        packets = self.packets(0, _section(0, 1, b"\0\0\xe0\x10" + entries, version))
        for number, streams in programs.items():
            body = struct.pack(">HH", 0xE000 | streams[0][1], 0xF000 | len(descriptors))
            body += descriptors
            body += b"".join(struct.pack(">BHH", t, 0xE000 | pid, 0xF000) for t, pid in streams)
            packets += self.packets(MAP_PID + number, _section(2, number, body, version))
        return packets

    def frame(self, units, time, pid=VIDEO_PID, bounded=False, discontinuity=False):
        data = join_units(units)
        header = pes_header(time, len(data) if bounded else None)
        return self.packets(pid, header + data, discontinuity)

    def video(self, frames, start=0, **options):
        return flatten(
            self.frame(units, start + place * FRAME_TICKS, **options)
            for place, units in enumerate(frames)
        )

    def audio(self, size=400):
        return self.packets(AUDIO_PID, pes_header(0, size, 0xC0) + b"\xff" * size)


def transport_stream(frames, **options):
    muxer = Muxer()
    return muxer.tables() + muxer.video(frames, **options)


def datagrams(packets):
    return pieces(b"".join(packets), 7 * 188)


# ---- RTP ----


class RtpSender:
    def __init__(self, ssrc=1, sequence=0, payload_type=96, size=400):
        self.ssrc, self.sequence, self.payload_type, self.size = ssrc, sequence, payload_type, size

    def packet(self, payload, time, padding=0, extension=b"", contributors=0):
        first = 0x80 | 0x20 * bool(padding) | 0x10 * bool(extension) | contributors
        header = struct.pack(
            ">BBHII", first, self.payload_type, self.sequence % 2**16, time % 2**32, self.ssrc
        )
        self.sequence += 1
        header += bytes(4 * contributors)
        if extension:
            header += struct.pack(">HH", 0xBEDE, len(extension) // 4) + extension
        return header + payload + (b"\xee" * (padding - 1) + bytes([padding]) if padding else b"")

    def payloads(self, unit):
        if len(unit) <= self.size:
            return [unit]
        parts = pieces(unit[1:], self.size - 2)
        flags = [0x80] + [0] * (len(parts) - 2) + [0x40]
        return [
            bytes([unit[0] & 0xE0 | 28, flag | unit[0] & 31]) + part
            for flag, part in zip(flags, parts, strict=True)
        ]

    def video(self, frames, start=0, **options):
        return [
            self.packet(payload, start + place * FRAME_TICKS, **options)
            for place, units in enumerate(frames)
            for unit in units
            for payload in self.payloads(unit)
        ]

    def transport_stream(self, packets):
        return [self.packet(data, 100 * place) for place, data in enumerate(datagrams(packets))]


def aggregate(units):
    return b"\x78" + b"".join(struct.pack(">H", len(unit)) + unit for unit in units)


RTCP_REPORT = struct.pack(">BBHI", 0x80, 200, 6, 1) + bytes(20)
STUN_REQUEST = struct.pack(">HHI", 1, 0, 0x2112A442) + bytes(12)
