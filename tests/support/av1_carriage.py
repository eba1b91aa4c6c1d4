"""Carries AV1's temporal units in Annex B, MPEG-TS and RTP, as their standards say."""

import re

from support.av1_streams import (
    DELIMITER,
    FRAME,
    FRAME_HEADER,
    SEQUENCE,
    layers_of,
    leb128,
    obus_of,
    type_of,
    without_size,
)
from transport import wire_formats as wire

REGISTRATION = b"\x05\x04AV01"
PRIVATE_DATA, PRIVATE_STREAM = 0x06, 0xBD


def with_length(data):
    return leb128(len(data)) + data


def annex_b(packet):
    frames = [b""]
    for obu in obus_of(packet):
        frames[-1] += with_length(without_size(obu))
        frames += [b""] * (type_of(obu) in (FRAME, FRAME_HEADER))
    return with_length(b"".join(with_length(frame) for frame in frames if frame))


def start_coded(obus):
    return b"".join(b"\0\0\1" + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", obu) for obu in obus)


# What a PES packet holds. The last is not the standard's, but some muxers write it.
PES_FORMS = {
    "sized": lambda packet: start_coded(obus_of(packet)),
    "bare": lambda packet: start_coded(map(without_size, obus_of(packet))),
    "no delimiters": lambda packet: start_coded(obus_of(packet)[1:]),
    "no start codes": lambda packet: packet,
}


def transport_stream(packets, form="sized"):
    """For each temporal unit, its 188-byte packets. The first has the tables too."""
    muxer = wire.Muxer()
    tables = muxer.tables({1: [(PRIVATE_DATA, wire.VIDEO_PID, REGISTRATION)]})
    sent = []
    for place, data in enumerate(map(PES_FORMS[form], packets)):
        header = wire.pes_header(place * wire.FRAME_TICKS, len(data), PRIVATE_STREAM)
        sent.append(tables * (place == 0) + muxer.packets(wire.VIDEO_PID, header + data))
    return sent


def rtp_payloads(obus, size, counted):
    """Fills each payload. If `counted`, it counts its elements, and the last has no length."""
    groups, room = [], 0
    for obu in obus:
        data, continues = without_size(obu), False
        while data:
            if room < 2 or len(groups[-1]["parts"]) == 3 or groups[-1]["layers"] != layers_of(obu):
                flags = 0x80 * continues | 8 * (type_of(obu) == SEQUENCE and not continues)
                groups.append({"flags": flags, "parts": [], "layers": layers_of(obu)})
                room = size
            part, data, continues = data[:room], data[room:], True
            groups[-1]["parts"].append(part)
            groups[-1]["flags"] |= 0x40 * bool(data)
            room -= len(part)
    for group in groups:
        *parts, last = group["parts"]
        header = bytes([group["flags"] | counted * (len(parts) + 1) << 4])
        yield header + b"".join(map(with_length, parts)) + (last if counted else with_length(last))


def rtp_stream(packets, *, size=300, counted=True, keep=lambda temporal, spatial: True, **options):
    """For each temporal unit, its datagrams. A relay numbers only the layers that it keeps."""
    sender, sent = wire.RtpSender(sequence=65500, payload_type=45), []
    for place, packet in enumerate(packets):
        obus = [o for o in obus_of(packet) if type_of(o) != DELIMITER and keep(*layers_of(o))]
        time = place * wire.FRAME_TICKS
        sent.append([sender.packet(p, time, **options) for p in rtp_payloads(obus, size, counted)])
    return sent
