"""Sends VP9 packets in RTP, as RFC 9628 says, in each of its modes."""

import struct

from support.vp9_streams import frames_of

FRAME_TICKS = 3600
HAS_ID, PREDICTED, HAS_LAYERS, FLEXIBLE, BEGINS, ENDS, HAS_STRUCTURE = (128 >> n for n in range(7))
MODES = ("bare", "short id", "pattern", "flexible")
# The temporal layer of each picture of a group, and how far back it refers.
ONE_LAYER = [(0, 1)]
THREE_LAYERS = [(0, 4), (2, 1), (1, 2), (2, 1)]


def rtp_pictures(packets, mode, group=ONE_LAYER, size=300, first_id=32760):
    """For each packet, its payloads. Only the modes "pattern" and "flexible" tell of layers."""
    pictures = []
    for time, packet in enumerate(packets):
        key = packet[0] & 0x0C == 0
        frames = frames_of(packet) if group != ONE_LAYER else [packet]
        payloads = []
        for layer, frame in enumerate(frames):
            for at in range(0, len(frame), size):
                flags = (
                    PREDICTED * (not key) | BEGINS * (at == 0) | ENDS * (at + size >= len(frame))
                )
                flags |= HAS_STRUCTURE * (key and not payloads and mode == "pattern")
                descriptor = _descriptor(mode, flags, first_id + time, layer, group, time)
                payloads.append(descriptor + frame[at : at + size])
        pictures.append(payloads)
    return pictures


def _descriptor(mode, flags, number, layer, group, time):
    if mode == "bare":
        return bytes([flags])
    if mode == "short id":
        return bytes([flags | HAS_ID, number % 128])
    rate, distance = group[time % len(group)]
    flags |= HAS_ID | HAS_LAYERS | FLEXIBLE * (mode == "flexible")
    start = struct.pack(
        ">BHB", flags, 0x8000 | number % 0x8000, rate << 5 | layer << 1 | (layer > 0)
    )
    if mode == "flexible":
        return start + bytes([distance << 1] if flags & PREDICTED else [])
    structure = bytes([0x18, 1, 0, 0, 192, len(group)])
    structure += b"".join(bytes([rate << 5 | 1 << 2, distance]) for rate, distance in group)
    return start + bytes([time // len(group) % 256]) + structure * bool(flags & HAS_STRUCTURE)


def datagrams(pictures):
    """For each picture, its RTP packets. An empty one was dropped before they were numbered."""
    sent, sequence = [], 65500
    for time, payloads in enumerate(pictures):
        sent.append([])
        for place, payload in enumerate(payloads, 1):
            second = 98 | 0x80 * (place == len(payloads))
            header = struct.pack(">BBHII", 0x80, second, sequence % 2**16, time * FRAME_TICKS, 7)
            sent[-1].append(header + payload)
            sequence += 1
    return sent
