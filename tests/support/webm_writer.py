"""Writes a track of `mp4_writer` as Matroska (RFC 9559), encrypted as WebM has it."""

import itertools
import struct

from support.mp4_writer import AUDIO_SAMPLE

VIDEO, AUDIO = 300, 1  # track numbers; the first takes two bytes in a block
_CODECS = {"h264": b"V_MPEG4/ISO/AVC\0\0", "hevc": b"V_MPEGH/ISO/HEVC"}
_UNKNOWN_SIZE = b"\x01" + b"\xff" * 7
_TICKS_A_UNIT = 9  # the timestamp scale is a tenth of the usual


def element(number, *parts, sized=True):
    """A part is bytes, or a number."""
    body = b"".join(struct.pack(">I", part) if isinstance(part, int) else part for part in parts)
    size = struct.pack(">I", 1 << 28 | len(body)) if sized else _UNKNOWN_SIZE
    return number.to_bytes((number.bit_length() + 7) // 8, "big") + size + body


def header(track, *, encrypted=False, extra=b"", audio_record=bytes(19)):
    """An audio track comes before the video."""
    sound = element(0xD7, AUDIO), element(0x83, 2), element(0x86, b"A_OPUS")
    video = [element(0x63A2, track.record), element(0x86, _CODECS[track.codec])]
    video += [element(0xD7, VIDEO), element(0x83, 1), extra]
    if encrypted:
        video.append(
            element(
                0x6D80,
                element(
                    0x6240,
                    element(0x5033, 1),
                    element(0x5035, element(0x47E1, 5), element(0x47E2, bytes(16))),
                ),
            )
        )
    sound += (element(0x63A2, audio_record),)
    tracks = element(0x1654AE6B, element(0xAE, *sound), element(0xAE, *video))
    info = element(0x1549A966, element(0x2AD7B1, 100_000))
    return element(0x1A45DFA3, element(0x4282, b"webm")) + element(
        0x18538067, info, tracks, sized=False
    )


def _signal(sample):
    if not sample.ranges:
        return b"\0"
    ends = list(itertools.accumulate(itertools.chain(*sample.ranges)))[:-1]
    if ends == [0]:
        return b"\1" + bytes(8)
    return b"\3" + bytes(8) + bytes([len(ends)]) + struct.pack(f">{len(ends)}I", *ends)


def cluster(samples, *, grouped=False, encrypted=False, sized=True, flags=0):
    start = samples[len(samples) // 2].time // _TICKS_A_UNIT  # so that some offsets are negative
    parts = [element(0xE7, start)]
    for sample in samples:
        place = struct.pack(">HhB", 0x4000 | VIDEO, sample.time // _TICKS_A_UNIT - start, flags)
        body = place + (_signal(sample) if encrypted else b"") + sample.data
        parts.append(element(0xA0, element(0xA1, body)) if grouped else element(0xA3, body))
        parts.append(element(0xA3, bytes([0x80 | AUDIO, 0, 0, 0]), AUDIO_SAMPLE))
    return element(0x1F43B675, *parts, sized=sized)
