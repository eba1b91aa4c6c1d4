"""Cuts a transport stream into datagrams, and passes them through a seeded, faulty network."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from edgevq_export.corpus.damage import TS_DATAGRAM, TS_PACKET, gilbert_elliott
from firmware_sim.programme import FPS
from firmware_sim.scenario import Channel, Phase

_VIDEO_PID = 0x100
_RTP_VERSION_2, _RTP_MPEG_TS = 0x80, 33


@dataclass(frozen=True)
class Datagram:
    index: int
    payload: bytes
    frames: tuple[int, ...]  # for each video packet in it, its frame in decoding order
    time: float  # when it is sent


@dataclass(frozen=True)
class Broadcast:
    """What reaches the box, and the head-end's own account of what did not."""

    arrivals: list[tuple[float, bytes]]  # in order of time
    surviving_stream: bytes  # what a player has after putting the datagrams back in order
    packets_dropped: int  # RTP packets, or without RTP the video's TS packets
    frames_dropped: int  # of which nothing arrived
    frames_hit: int  # of which something was dropped


def broadcast(stream: bytes, channel: Channel, random: Random) -> Broadcast:
    datagrams = cut_into_datagrams(stream)
    kept: list[Datagram] = []
    delayed: list[tuple[float, Datagram]] = []
    start = 0
    for phase in channel.phases:
        sent = [each for each in datagrams if start <= each.time < start + phase.seconds]
        survivors = _survivors(sent, phase, random)
        kept += survivors
        delayed += _delay(survivors, phase, random)
        start += phase.seconds
    delayed.sort(key=lambda arrival: arrival[0])
    dropped = set(datagrams) - set(kept)
    hit = {frame for datagram in dropped for frame in datagram.frames}
    is_rtp = channel.carriage == "rtp"
    source = random.getrandbits(32)
    return Broadcast(
        arrivals=[(time, _rtp(each, source) if is_rtp else each.payload) for time, each in delayed],
        surviving_stream=b"".join(datagram.payload for datagram in kept),
        packets_dropped=sum(1 if is_rtp else len(datagram.frames) for datagram in dropped),
        frames_dropped=len(hit - {frame for datagram in kept for frame in datagram.frames}),
        frames_hit=len(hit),
    )


def cut_into_datagrams(stream: bytes) -> list[Datagram]:
    """Seven packets each, sent when the last frame in them is due."""
    datagrams, frame = [], -1
    for index, offset in enumerate(range(0, len(stream), TS_DATAGRAM)):
        payload, frames = stream[offset : offset + TS_DATAGRAM], []
        for at in range(0, len(payload), TS_PACKET):
            (header,) = struct.unpack_from(">H", payload, at + 1)
            if header & 0x1FFF == _VIDEO_PID:
                frame += bool(header & 0x4000)  # payload_unit_start_indicator
                frames.append(frame)
        datagrams.append(Datagram(index, payload, tuple(frames), max(frame, 0) / FPS))
    return datagrams


def _survivors(sent: Sequence[Datagram], phase: Phase, random: Random) -> list[Datagram]:
    if phase.loss == 1:
        return []
    losses = gilbert_elliott(random, len(sent), phase.loss, phase.burst)
    return [datagram for datagram, lost in zip(sent, losses, strict=True) if not lost]


def _delay(sent: Sequence[Datagram], phase: Phase, random: Random) -> list[tuple[float, Datagram]]:
    """Jitter is a queue's, so it keeps the order. Reordering and duplicates do not."""
    times = sorted(each.time + random.uniform(0, phase.jitter_ms / 1000) for each in sent)
    arrivals = []
    for place, datagram in enumerate(sent):
        late = times[min(place + random.randint(1, 8), len(times) - 1)] + 1e-6
        arrivals.append((late if random.random() < phase.reordering else times[place], datagram))
        if random.random() < phase.duplicates:
            arrivals.append((late, datagram))
    return arrivals


def _rtp(datagram: Datagram, source: int) -> bytes:
    sequence = (datagram.index - 100) & 0xFFFF  # it wraps soon, as a real one does some time
    ticks = round(datagram.time * 90000)
    header = struct.pack(">BBHII", _RTP_VERSION_2, _RTP_MPEG_TS, sequence, ticks, source)
    return header + datagram.payload
