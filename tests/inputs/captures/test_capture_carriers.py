"""Tunnels, copies from several interfaces, SRT, RTSP over TCP, and repair on flows of its own."""

import itertools
import random

import pytest

from edgevq.errors import InputError
from inputs.captures.capture_files import (
    TUNNELS,
    interleaved,
    ip_packet,
    ip_packets,
    on_the_wire,
    pcap,
    pcapng,
    srt_packet,
    tcp_segments,
    vxlan,
)
from inputs.captures.test_captures import (
    assert_like_the_clip,
    flow_warnings,
    frames,
    mix,
    score,
    video,
    without_parameter_sets,
)
from transport.wire_formats import (
    RtpSender,
    datagrams,
    flatten,
    pieces,
    resent,
    smpte_fec,
    transport_stream,
)


def ts_datagrams(repeats=1, size=2 * 188):
    return pieces(b"".join(transport_stream(frames() * repeats)), size)


@pytest.mark.parametrize("version", [4, 6])
@pytest.mark.parametrize("tunnel", TUNNELS)
def test_each_tunnel(tunnel, version):
    assert_like_the_clip(pcap(map(TUNNELS[tunnel], video(version=version))))


def test_tunnels_inside_tunnels_with_fragments_at_both_ends():
    inner = [TUNNELS["erspan 2"](packet) for packet in video(fragment=256)]
    outer = [vxlan(packet)[28:] for packet in inner]
    assert_like_the_clip(pcap(on_the_wire(outer, port=4789, version=6, fragment=128), "cooked 2"))


def test_overlay_networks_with_the_same_addresses_are_two_flows():
    small = on_the_wire(datagrams(transport_stream(frames(size=(64, 48)))))
    capture = pcap(mix([vxlan(p, 5) for p in small], map(vxlan, on_the_wire(ts_datagrams()))))
    [warning] = flow_warnings(assert_like_the_clip(capture))
    assert warning.endswith("--flow vni=5")
    assert score(capture, flow="vni=5").width == 64


def in_batches(first, second, size):
    batches = itertools.zip_longest(pieces(first, size), pieces(second, size), fillvalue=[])
    sides = [(side, p) for pair in batches for side in (0, 1) for p in pair[side]]
    return pcapng([p for _, p in sides], ("vlan", "cooked"), interfaces=[s for s, _ in sides])


@pytest.mark.parametrize("batch", [1, 7, 200, 10**6])
@pytest.mark.parametrize("is_rtp", [False, True])
def test_one_stream_on_two_interfaces(batch, is_rtp):
    packets = on_the_wire(RtpSender().video(frames() * 6) if is_rtp else ts_datagrams(6))
    result, alone = score(in_batches(packets, packets, batch)), score(pcap(packets))
    assert (result.frames, result.packets_lost, result.scores) == (120, 0, alone.scores)
    assert result.packets_received == alone.packets_received


def test_loss_is_counted_once_whichever_interface_shows_it():
    packets = on_the_wire(ts_datagrams(3))
    both = packets[:30] + packets[31:]
    assert score(in_batches(both, both, 20)).packets_lost == 2
    assert score(in_batches(both, packets, 20)).packets_lost == 2
    assert score(in_batches(packets, both, 20)).packets_lost == 0


def test_a_stream_that_moves_to_another_interface_or_is_spread_over_a_bond():
    packets = on_the_wire(ts_datagrams())
    assert_like_the_clip(in_batches(packets[:30], packets[20:], 10**6))
    null = b"\x47\x1f\xff\x10".ljust(188, b"\xff") * 2
    stuffed = flatten([datagram, null, null] for datagram in ts_datagrams())
    assert_like_the_clip(pcapng(on_the_wire(stuffed), ("ethernet", "ethernet")))


@pytest.mark.parametrize("size", [188, 376, 1000])
@pytest.mark.parametrize("start", [0, 2**31 - 7])
def test_srt_with_resends(size, start):
    payloads = ts_datagrams(size=size)
    packets = [srt_packet(n, payload, start=start) for n, payload in enumerate(payloads)]
    again = {n: srt_packet(n, payloads[n], resent=True, start=start) for n in (5, 8, 9, 11)}
    packets[5], packets[8], packets[9] = (b"\x80\x06" + bytes(14),) * 3  # control packets
    packets[14:14] = [*again.values(), again[5]]
    result = assert_like_the_clip(pcap(on_the_wire(packets)))
    assert (result.packets_received, result.packets_repaired) == (len(payloads), 3)


def test_srt_loss_error_correction_and_encryption():
    packets = [srt_packet(n, payload) for n, payload in enumerate(ts_datagrams())]
    parity = srt_packet(9, b"\xff" * 380, message=0)
    result = score(pcap(on_the_wire([*packets[:10], parity, *packets[12:]])))
    assert (result.packets_lost, result.packets_repaired) == (2, 0)
    assert any("error correction" in warning for warning in result.warnings)
    noise = random.Random(0).randbytes
    with pytest.raises(InputError, match=r"SRT flow .* is encrypted"):
        score(pcap(on_the_wire(srt_packet(n, noise(1316), key=1) for n in range(30))))


@pytest.mark.parametrize(("size", "version"), [(3, 4), (700, 6), (60000, 4)])
def test_rtsp_over_tcp_with_its_own_description(size, version):
    packets, text = without_parameter_sets()
    assert_like_the_clip(pcap(tcp_segments(interleaved(packets, text), size, version=version)))


def test_rtsp_audio_with_the_videos_ssrc():
    sound = RtpSender(sequence=200, payload_type=8)
    parts = [
        b"$%c%b%b" % (channel, len(packet).to_bytes(2, "big"), packet)
        for picture in RtpSender().video(frames())
        for channel, packet in ((0, picture), (2, sound.packet(bytes(160), 0)))
    ]
    assert_like_the_clip(pcap(tcp_segments(b"".join(parts))))


def test_tcp_segments_out_of_order_and_again_across_the_wrap():
    stream, start = interleaved(RtpSender().video(frames())), 2**32 - 5000
    segments, overlapping = (tcp_segments(stream, size, start) for size in (700, 1100))
    segments[3], segments[6] = segments[6], segments[3]
    segments[12:13] = [segments[2], segments[0]]
    result = assert_like_the_clip(pcap([*segments[:20], *overlapping[7:10], *segments[20:]]))
    assert not any("TCP" in warning for warning in result.warnings)


def test_a_capture_that_joins_a_connection_late_or_lacks_a_segment():
    packets = RtpSender().video(frames() * 2)
    segments = tcp_segments(interleaved(packets), 100)
    late = score(pcap(segments[len(segments) // 3 :]))
    assert (late.frames, late.packets_lost) == (20, 0)
    lacking = score(pcap(segments[:20] + segments[21:]))
    assert lacking.packets_lost in (1, 2)
    assert lacking.packets_received == len(packets) - lacking.packets_lost
    assert "lacks 100 bytes of the TCP connection" in lacking.warnings[0]


@pytest.mark.parametrize("has_sdp", [False, True])
@pytest.mark.parametrize(("ssrc", "port"), [(9, 5004), (1, 5006), (9, 5006)])
def test_retransmissions_on_their_own_ssrc_or_port(tmp_path, ssrc, port, has_sdp):
    packets = RtpSender(sequence=0x4190, size=100).video(frames())  # numbers that look like slices
    repairer, wire, dropped = RtpSender(ssrc, payload_type=97), [], range(5, 60, 6)
    for place, packet in enumerate(packets):
        wire += [] if place in dropped else ip_packets(packet)
        if place - 50 in dropped:
            wire += ip_packets(resent(packets[place - 50], repairer), port)
    (tmp_path / "a.sdp").write_text(without_parameter_sets()[1])
    result = assert_like_the_clip(pcap(wire), sdp=tmp_path / "a.sdp" if has_sdp else None)
    assert (result.packets_repaired, flow_warnings(result)) == (len(dropped), [])


def test_parity_on_the_next_port_gets_a_warning():
    packets = RtpSender(payload_type=33).transport_stream(transport_stream(frames()))
    parity = on_the_wire([smpte_fec(RtpSender(0), 2)], port=5006)
    wire = on_the_wire(packets)
    result = assert_like_the_clip(pcap(wire[:8] + parity + wire[8:]))
    assert any("error correction" in warning for warning in result.warnings)


def test_video_in_another_codec_beside_the_scored_one_is_named():
    sender = RtpSender(5, payload_type=26)
    other = on_the_wire([sender.packet(bytes(900), 3600 * n) for n in range(40)], port=7000)
    [warning] = flow_warnings(assert_like_the_clip(pcap(mix(other, video()))))
    assert "is not scored: the RTP stream's video is Motion JPEG" in warning


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: on_the_wire(bytes(8) + d for d in ts_datagrams(size=1316)), "header of 8 bytes"),
        (lambda: tcp_segments(b"\x16\x03\x03" + bytes(900)), "TLS"),
        (lambda: tcp_segments(b"\x03" + bytes(3072), 1400), "RTMP"),
        (lambda: tcp_segments(b"HTTP/1.1 200 OK\r\n\r\n" + b"".join(ts_datagrams())), "HTTP"),
        (lambda: tcp_segments(b"".join(ts_datagrams())), "MPEG-TS straight over TCP"),
        (lambda: [ip_packet(50, bytes(100), version=6)], "IPsec"),
    ],
)
def test_what_is_not_read_is_named(make, words):
    with pytest.raises(InputError, match=words):
        score(pcap(make()))
