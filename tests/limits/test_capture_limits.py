"""Captures that are built to use up time or memory are read or refused under the same caps."""

import io
import struct
import tracemalloc

import pytest
from test_stated_limits import score

from edgevq.inputs.captures import copies, rtsp
from edgevq.inputs.captures.addresses import Datagram, Endpoint, Path
from edgevq.inputs.captures.datagrams import DatagramReader
from edgevq.inputs.captures.packets import MAX_TUNNELS
from inputs.captures.capture_files import (
    TUNNELS,
    interleaved,
    ip_packets,
    on_the_wire,
    pcap,
    tcp_segments,
)
from inputs.captures.test_captures import frames, video
from transport.wire_formats import RtpSender, flatten


@pytest.mark.parametrize("depth", [MAX_TUNNELS, MAX_TUNNELS + 1])
def test_tunnels_in_tunnels(depth):
    packets = video()
    for _ in range(depth):
        packets = list(map(TUNNELS["gre"], packets))
    result = score(pcap(packets))
    assert result["frames"] == 20 if depth == MAX_TUNNELS else "tunnels" in result["error"]


CRAFTED = {
    "connections": lambda: flatten(
        tcp_segments(b"$\0\xff\xff\x80", port=n)[1:] for n in range(5000)
    ),
    "segments behind a hole": lambda: (
        tcp_segments(bytes(10000), 1)[:1] + tcp_segments(bytes(10000), 1)[:1:-1]
    ),
    "false starts of packets": lambda: tcp_segments(b"$\0\xff\xfe\x80" * 40000, 1400),
    "a message with no end": lambda: tcp_segments(b"RTSP/1.0 200\n" * 4000, 13),
    "descriptions": lambda: on_the_wire([b"a=fmtp:96 " + b"sprop-fmtp: " * 5000] * 30),
    "would-be SRT": lambda: flatten(
        ip_packets(struct.pack(">II20x", n, 3 << 30), n) for n in range(5000)
    ),
}


@pytest.mark.parametrize("case", CRAFTED)
def test_crafted_traffic_does_not_hide_the_video(case):
    assert score(pcap(CRAFTED[case]() + video()))["frames"] == 20


def peak_memory(items):
    tracemalloc.start()
    count = sum(1 for _ in items)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return count, peak


def test_what_waits_behind_a_missing_segment_is_bounded(monkeypatch):
    monkeypatch.setattr(rtsp, "MAX_HELD_BYTES", 20000)

    def read(repeats):
        segments = tcp_segments(interleaved(RtpSender().video(frames() * repeats)), 1400)
        return peak_memory(DatagramReader(io.BytesIO(pcap(segments[:3] + segments[4:]))))

    (few, small), (many, large) = read(3), read(30)
    assert many > 10 * few
    assert large < small + 30000


def test_the_memory_of_copies_is_bounded(monkeypatch):
    monkeypatch.setattr(copies, "MAX_REMEMBERED", 200)
    path = Path(Endpoint(b"1234", 1), Endpoint(b"5678", 2))

    def read(count):
        reader = copies.CopyFilter(has_several_points=True, is_numbered=False)
        datagrams = (Datagram(path, b"%d" % (n // 2), n % 2) for n in range(2 * count))
        return peak_memory(payload for datagram in datagrams for payload in reader.read(datagram))

    (few, small), (many, large) = read(1000), read(10000)
    assert (few, many) == (1000, 10000)
    assert large < small + 30000
