"""Packet captures: file formats, links, the choice of flow, and what cannot be scored."""

import base64
import io
import itertools
import random
import re
import subprocess
import tracemalloc

import pytest

import edgevq
from edgevq.errors import InputError, UsageError
from inputs.captures.capture_files import LINKS, ip_packets, on_the_wire, pcap, pcapng
from support import make_clip, require_tool, shared_path
from transport.wire_formats import (
    RTCP_REPORT,
    STUN_REQUEST,
    RtpSender,
    datagrams,
    flatten,
    pieces,
    split_frames,
    transport_stream,
)


def clip(size=(176, 144), x264=""):
    return make_clip(size=size, frames=20, x264=f"crf=28:aud=1:bframes=0{x264}")


def frames(**options):
    return split_frames(clip(**options).read_bytes())


def video(**options):
    return on_the_wire(RtpSender().video(frames()), **options)


def mix(*flows):
    return [packet for group in itertools.zip_longest(*flows) for packet in group if packet]


def score(capture, **options):
    return edgevq.score(io.BytesIO(capture), **options)


def flow_warnings(result):
    return [warning for warning in result.warnings if "flow" in warning]


def assert_like_the_clip(capture, **options):
    result = score(capture, **options)
    assert (result.frames, result.packets_lost, result.frames_damaged) == (20, 0, 0)
    assert result.scores == pytest.approx(edgevq.score(clip()).scores)
    return result


@pytest.mark.parametrize("version", [4, 6])
@pytest.mark.parametrize("link", LINKS)
def test_each_link(link, version):
    assert_like_the_clip(pcap(video(version=version), link))


@pytest.mark.parametrize("order", "<>")
def test_byte_orders_nanoseconds_interfaces_and_sections(order):
    packets = video()
    assert_like_the_clip(pcap(packets, order=order, magic=0xA1B23C4D))
    assert_like_the_clip(pcapng(packets[:9]) + pcapng(packets[9:], ("cooked", "raw"), order))


@pytest.mark.parametrize("version", [4, 6])
def test_fragments_in_any_order(version):
    payloads = RtpSender(size=9000).video(frames())
    parts = [ip_packets(p, version=version, fragment=256, identifier=7) for p in payloads]
    assert_like_the_clip(pcap(flatten(reversed(fragments) for fragments in parts)))


@pytest.mark.parametrize(
    "carry",
    [
        datagrams,
        lambda packets: pieces(b"".join(packets), 1472),
        lambda packets: flatten([datagram] * 2 for datagram in datagrams(packets)),
        lambda packets: RtpSender(payload_type=33).transport_stream(packets),
    ],
    ids=["aligned", "unaligned", "seen twice", "rtp"],
)
def test_a_transport_stream(carry):
    assert_like_the_clip(pcap(on_the_wire(carry(transport_stream(frames())))))


def test_the_video_is_found_among_larger_flows_of_other_things():
    generator = random.Random(0)
    opus, g711 = RtpSender(7, payload_type=111), RtpSender(8, payload_type=0)
    others = [
        [opus.packet(b"\x78" + generator.randbytes(600), 960 * n) for n in range(200)],
        [g711.packet(generator.randbytes(600), 160 * n) for n in range(200)],
        [RTCP_REPORT, STUN_REQUEST] * 20,
        [generator.randbytes(60) for _ in range(3000)],
    ]
    result = assert_like_the_clip(pcap(mix(*map(on_the_wire, others), video())))
    assert flow_warnings(result) == []


@pytest.mark.parametrize(
    ("place", "selector"),
    [
        ({"port": 6000}, "192.0.2.2:6000"),
        ({"version": 6}, "[2001:db8::2]:5004"),
        ({}, "0x00000002"),
    ],
)
def test_with_several_flows_it_says_which_was_taken_and_how_to_choose(place, selector):
    small = on_the_wire(RtpSender(ssrc=2).video(frames(size=(64, 48))), **place)
    capture = pcap(mix(small, video()))
    [warning] = flow_warnings(assert_like_the_clip(capture))
    assert "192.0.2.1:4000 > 192.0.2.2:5004" in warning
    assert warning.endswith(f"--flow {selector}")
    chosen = score(capture, flow=selector)
    assert (chosen.width, flow_warnings(chosen)) == (64, [])


@pytest.mark.parametrize("selector", ["5004", ":5004", "4000", "192.0.2.2", " 0X1 "])
def test_other_ways_to_name_a_flow(selector):
    assert_like_the_clip(pcap(video()), flow=selector)


def test_a_flow_that_is_absent_or_misspelt():
    with pytest.raises(InputError, match="matches --flow 9"):
        score(pcap(video()), flow="9")
    with pytest.raises(UsageError, match="--flow takes"):
        score(pcap(video()), flow="video")


def test_a_change_of_ssrc_is_one_stream():
    second = RtpSender(ssrc=2, sequence=999).video(frames(), start=10**9)
    result = score(pcap(video() + on_the_wire(second)))
    assert (result.frames, result.packets_lost, result.frames_lost) == (40, 0, 0)


def test_the_lost_macroblocks_are_exactly_those_dropped():
    """Each slice is one row of 11 macroblocks, in one packet."""
    generator, sender = random.Random(3), RtpSender(size=9000)
    kept, dropped = [], []
    for place, units in enumerate(frames(x264=":slice-max-mbs=11")):
        packets = sender.video([units], start=3600 * place)
        dropped.append({row for row in range(9) if 0 < place < 19 and generator.random() < 0.15})
        kept += packets[:-9] + [p for row, p in enumerate(packets[-9:]) if row not in dropped[-1]]
    seen = []
    result = score(pcap(on_the_wire(kept)), on_frame=seen.append, map_frames=range(20))
    assert result.packets_lost == sum(map(len, dropped)) > 10
    for frame, rows in zip(seen, dropped, strict=True):
        assert [[b.lost for b in row] for row in frame.blocks] == [
            [r in rows] * 11 for r in range(9)
        ]


def without_parameter_sets():
    units = frames()
    sets = [unit for unit in units[0] if unit[0] & 31 in (7, 8)]
    stripped = [[unit for unit in frame if unit not in sets] for frame in units]
    text = (
        "v=0\r\ns=Café\r\nm=audio 5002 RTP/AVP 0\r\nm=video 5004 RTP/AVP 96\r\n"
        "a=rtpmap:96 H264/90000\r\na=fmtp:96 packetization-mode=1; sprop-parameter-sets="
        f"{','.join(base64.b64encode(unit).decode() for unit in sets)}; profile-level-id=64000B\r\n"
    )
    return RtpSender().video(stripped), text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_parameter_sets_from_an_sdp_file(tmp_path, encoding):
    packets, text = without_parameter_sets()
    capture = pcap(on_the_wire(packets))
    (tmp_path / "a.sdp").write_bytes(text.encode(encoding))
    assert_like_the_clip(capture, sdp=tmp_path / "a.sdp")


def test_missing_parameter_sets_point_to_the_flag():
    with pytest.raises(InputError, match="--sdp"):
        score(pcap(on_the_wire(without_parameter_sets()[0])))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hello", "not an SDP file"),
        ("a=fmtp:96 sprop-parameter-sets=Z0!", "line 1: .* base64"),
        ("a=fmtp:96 sprop-parameter-sets=AAAA", "no H.264 parameter set"),
    ],
)
def test_a_bad_sdp_file_is_named(tmp_path, text, words):
    (tmp_path / "a.sdp").write_text(text)
    with pytest.raises(InputError, match=words):
        score(pcap(video()), sdp=tmp_path / "a.sdp")


def test_srtp_is_named():
    generator = random.Random(0)
    packets = [p[:12] + generator.randbytes(len(p) - 2) for p in RtpSender().video(frames())]
    with pytest.raises(InputError, match="SRTP"):
        score(pcap(on_the_wire(packets)))


def test_scrambling_is_named():
    packets = [p[:3] + bytes([p[3] | 0x80]) + p[4:] for p in transport_stream(frames())[2:]]
    with pytest.raises(InputError, match="scrambled"):
        score(pcap(on_the_wire(datagrams(packets))))


def test_captures_that_hold_no_whole_video():
    for capture, words in [
        (pcap([]), "no packets"),
        (pcap([])[:10], "cut short"),
        (pcap([]) + b"\xff" * 16, "impossible length"),
        (pcap(video(), snapshot=96), "snapshot length"),
        (pcap(on_the_wire([STUN_REQUEST])), "no H.264"),
        (pcap([])[:20] + b"\x7f\0\0\0" + pcap(video())[24:], "link type, 127"),
    ]:
        with pytest.raises(InputError, match=words):
            score(capture)


def test_too_many_flows_are_refused_unless_one_is_named():
    crowd = flatten(RtpSender(ssrc).video([[b"\x09\xf0"] * 2]) for ssrc in range(2, 300))
    capture = pcap(on_the_wire(crowd) + video())
    with pytest.raises(InputError, match="more than 256 flows"):
        score(capture)
    assert_like_the_clip(capture, flow="0x1")


@pytest.mark.parametrize("write", [pcap, pcapng])
def test_a_capture_that_was_cut_is_scored_up_to_there(write):
    result = score(write(video())[:-3000])
    assert 10 < result.frames < 20
    assert "cut short" in result.warnings[0]


@pytest.mark.parametrize("write", [pcap, pcapng])
def test_flipped_bytes_give_a_result_or_an_input_error(write):
    generator, scored = random.Random(0), 0
    clean = write(video(version=6, fragment=256)[:60] + video()[:30])
    for _ in range(60):
        capture = bytearray(clean)
        for place in generator.sample(range(4, len(capture)), 30):
            capture[place] = generator.randrange(256)
        try:
            scored += score(capture).frames > 0
        except InputError as error:
            assert str(error)
    assert scored > 5


def test_memory_does_not_grow_with_the_capture(tmp_path):
    def peak(repeats):
        path = tmp_path / "long.pcap"
        path.write_bytes(pcap(on_the_wire(RtpSender(size=1400).video(frames() * repeats))))
        tracemalloc.start()
        assert edgevq.score(path).frames == 20 * repeats
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(5) + 100_000 > peak(50)


def tshark_streams(path):
    """Packets and losses of each RTP stream."""
    command = [require_tool("tshark"), "-r", path, "-o", "rtp.heuristic_rtp:TRUE", "-qz"]
    table = subprocess.run([*command, "rtp,streams"], capture_output=True, text=True).stdout
    return [(int(count), int(lost)) for count, lost in re.findall(r"(\d+) +(-?\d+) \(", table)]


@pytest.mark.parametrize("name", ["rtp_audio_video.pcap", "rtp_webrtc.pcap"])
def test_real_captures_are_scored_and_counted_as_tshark_counts(name):
    path = shared_path("video/wild", name)
    result = edgevq.score(path)
    assert (result.packets_received, result.packets_lost) == max(tshark_streams(path))
    assert result.frames > 100
    assert "vmaf" in result.scores


@pytest.mark.parametrize(
    ("name", "packets"), [("ts_over_rtp_tiny.pcap", 16), ("ts_over_udp_tiny.pcapng", 12)]
)
def test_the_tiny_captures_say_why_they_cannot_be_scored(name, packets):
    """The counts are tshark's, as the manifest also gives them."""
    with pytest.raises(InputError, match=f"of {packets} packets, cannot be scored: .*transport"):
        edgevq.score(shared_path("video/wild", name))


def test_a_gap_of_sixteen_ts_packets_hides_from_the_counter_but_not_from_the_parser():
    packets = transport_stream(frames())
    result = score(b"".join(packets[:10] + packets[26:]))
    assert result.frames_damaged + result.frames_lost > 0
