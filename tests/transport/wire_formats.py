"""Writes Annex B, MPEG-TS and RTP from their standards, so that tests control every field."""

import functools
import random
import struct

DELIMITER = b"\x09\xf0"
SPS = bytes.fromhex("6742c00bd90b13b0110000030001000003003209")
PPS = bytes.fromhex("68cb83cb20")
VIDEO_PID, AUDIO_PID, MAP_PID = 0x100, 0x101, 0x1000
H264, HEVC, AAC = 0x1B, 0x24, 0x0F
FRAME_TICKS = 3600


def split_units(stream):
    return [unit for part in stream.split(b"\0\0\1")[1:] if (unit := part.rstrip(b"\0"))]


def join_units(units):
    return b"".join(b"\0\0\0\1" + unit for unit in units)


def split_frames(stream):
    """The units of each frame, for a stream with access unit delimiters."""
    frames = []
    for unit in split_units(stream):
        if unit[0] == DELIMITER[0] or unit[:2] == b"\x46\x01":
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
        """`programs` maps a number to its streams, as (type, PID) and any descriptors. The first
        carries the clock."""
        programs = programs or {1: [(H264, VIDEO_PID), (AAC, AUDIO_PID)]}
        entries = b"".join(struct.pack(">HH", n, 0xE000 | MAP_PID + n) for n in programs)
        packets = self.packets(0, _section(0, 1, b"\0\0\xe0\x10" + entries, version))
        for number, streams in programs.items():
            body = struct.pack(">HH", 0xE000 | streams[0][1], 0xF000 | len(descriptors))
            body += descriptors
            for kind, pid, *own in streams:
                described = b"".join(own)
                body += struct.pack(">BHH", kind, 0xE000 | pid, 0xF000 | len(described)) + described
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


class HevcSender(RtpSender):
    """RFC 7798. It puts each frame's parameter sets in one aggregation packet."""

    def payloads(self, unit):
        if len(unit) <= self.size or unit[0] >> 1 == 48:
            return [unit]
        parts = pieces(unit[2:], self.size - 3)
        flags = [0x80] + [0] * (len(parts) - 2) + [0x40]
        return [
            bytes([49 << 1, unit[1], flag | unit[0] >> 1]) + part
            for flag, part in zip(flags, parts, strict=True)
        ]

    def video(self, frames, start=0, **options):
        def gathered(units):
            sets = [unit for unit in units if unit[0] >> 1 in (32, 33, 34)]
            rest = [unit for unit in units if unit not in sets]
            return [rest[0], b"\x60\x01" + aggregate(sets)[1:], *rest[1:]] if sets else units

        return super().video(map(gathered, frames), start, **options)


def aggregate(units):
    return b"\x78" + b"".join(struct.pack(">H", len(unit)) + unit for unit in units)


def resent(packet, sender):
    """RFC 4588: the packet again, on the retransmission stream of `sender`."""
    return sender.packet(packet[2:4] + packet[12:], int.from_bytes(packet[4:8], "big"))


def with_redundancy(packets, depth=0, payload_type=116):
    """RFC 2198: each packet wrapped, with up to `depth` of those before it."""
    wrapped = []
    for place, packet in enumerate(packets):
        earlier = packets[max(place - depth, 0) : place]
        headers = b""
        for old in earlier:
            age = int.from_bytes(packet[4:8], "big") - int.from_bytes(old[4:8], "big")
            headers += struct.pack(">I", (0x80 | old[1]) << 24 | age << 10 | len(old) - 12)
        blocks = b"".join(block[12:] for block in (*earlier, packet))
        wrapped.append(bytes([0x80, payload_type]) + packet[2:12] + headers + packet[1:2] + blocks)
    return wrapped


def ulpfec(first_sequence):
    """RFC 5109: a payload with one level of 100 bytes."""
    return struct.pack(">2xH6xHH", first_sequence % 2**16, 100, 0xC000) + b"\x55" * 100


def smpte_fec(sender, first_sequence, time=0):
    """SMPTE 2022-1: a packet for a row of five."""
    header = struct.pack(">H2xI4xBBBx", first_sequence % 2**16, 1 << 31, 0x40, 1, 5)
    return sender.packet(header + b"\x47".ljust(188, b"\0") * 7, time)


def with_repair(packets, kind, repairer):
    """Pairs of a packet and whether it is repair: "smpte" or "ulpfec" for each five, or "rtx" for
    each tenth, which is then left out."""
    for place, packet in enumerate(packets):
        number, time = struct.unpack_from(">HI", packet, 2)
        if kind != "rtx" or place % 10 != 5 or place + 3 >= len(packets):
            yield packet, False
        if kind == "rtx" and place % 10 == 8:
            yield resent(packets[place - 3], repairer), True
        elif kind == "smpte" and place % 5 == 4:
            yield smpte_fec(repairer, number - 4, time), True
        elif kind == "ulpfec" and place % 5 == 4:
            yield repairer.packet(ulpfec(number - 4), time), True


RTCP_REPORT = struct.pack(">BBHI", 0x80, 200, 6, 1) + bytes(20)
STUN_REQUEST = struct.pack(">HHI", 1, 0, 0x2112A442) + bytes(12)
