"""HEVC in each of its carriers gives the frames of the bare byte stream."""

import base64
import io

import pytest

import edgevq
from edgevq.inputs.datagram_formats import recognise
from inputs.captures.capture_files import on_the_wire, pcap
from support import make_clip, remux, shared_path
from support.hevc_streams import x265
from transport.wire_formats import (
    H264,
    HEVC,
    VIDEO_PID,
    HevcSender,
    Muxer,
    RtpSender,
    datagrams,
    join_units,
    pieces,
    split_frames,
)

COUNT = 12


def clip(name="clip.265"):
    return x265("aud=1:bframes=0:repeat-headers=1", frames=COUNT, name=name)


def hevc_frames():
    return split_frames(clip().read_bytes())


def h264_frames():
    return split_frames(make_clip(frames=20, x264="crf=28:aud=1:bframes=0").read_bytes())


def read(data, **options):
    frames = []
    result = edgevq.score(io.BytesIO(data), on_frame=frames.append, **options)
    assert (result.frames_lost, result.frames_damaged, result.packets_lost) == (0, 0, 0)
    return result, [(frame.type, frame.bytes, frame.qp_mean) for frame in frames]


def assert_like_the_clip(data, **options):
    result, frames = read(data, **options)
    assert (result.codec, result.frames, result.width, result.fps) == ("hevc", COUNT, 200, 25)
    assert frames == read(clip().read_bytes())[1]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("hvc1.mp4", ["-tag:v", "hvc1"]),
        ("hev1.mp4", ["-tag:v", "hev1"]),
        ("fragments.mp4", ["-movflags", "frag_keyframe+empty_moov"]),
        ("a.mkv", []),
        ("a.ts", []),
        ("a.flv", []),
    ],
)
def test_containers(name, options):
    assert_like_the_clip(remux(clip("clip.mp4"), name, *options).read_bytes())


def test_a_transport_stream_with_no_tables():
    assert_like_the_clip(b"".join(Muxer().video(hevc_frames())))


@pytest.mark.parametrize("size", [100, 9000])
def test_rtp(size):
    assert_like_the_clip(pcap(on_the_wire(HevcSender(size=size).video(hevc_frames()))))


def test_bare_datagrams():
    assert recognise(pieces(clip().read_bytes(), 1316)) == "annexb"


def test_parameter_sets_from_an_sdp_file(tmp_path):
    frames = hevc_frames()
    vps, sps, pps = sets = [unit for unit in frames[0] if unit[0] >> 1 in (32, 33, 34)]
    frames[0] = [unit for unit in frames[0] if unit not in sets]
    capture = pcap(on_the_wire(HevcSender().video(frames)))
    with pytest.raises(edgevq.InputError, match="--sdp"):
        read(capture)
    named = {"pps": pps, "vps": vps, "sps": sps}
    text = "m=video 5004 RTP/AVP 96\r\na=rtpmap:96 H265/90000\r\na=fmtp:96 " + "; ".join(
        f"sprop-{name}={base64.b64encode(unit).decode()}" for name, unit in named.items()
    )
    (tmp_path / "a.sdp").write_text(text)
    assert_like_the_clip(capture, sdp=tmp_path / "a.sdp")
    (tmp_path / "a.sdp").write_text(text + "; sprop-max-don-diff=2")
    with pytest.raises(edgevq.InputError, match="interleaved HEVC"):
        read(capture, sdp=tmp_path / "a.sdp")


def test_a_lost_rtp_packet_is_counted_and_damages_its_frame():
    packets = HevcSender(size=100).video(hevc_frames())
    result = edgevq.score(io.BytesIO(pcap(on_the_wire(packets[:10] + packets[11:]))))
    assert (result.packets_lost, result.frames_damaged) == (1, COUNT)


@pytest.mark.parametrize("kind", ["mpegts", "fmp4"])
def test_hls(tmp_path, kind):
    whole = clip("clip.mp4")
    if kind == "mpegts":
        (tmp_path / "0").write_bytes(remux(whole, "a.ts").read_bytes())
    else:
        data = remux(whole, "fragments.mp4", "-movflags", "frag_keyframe+empty_moov").read_bytes()
        (tmp_path / "init").write_bytes(data[: data.index(b"moof") - 4])
        (tmp_path / "0").write_bytes(data[data.index(b"moof") - 4 :])
    header = '#EXT-X-MAP:URI="init"\n' * (kind == "fmp4")
    text = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n{header}#EXTINF:0.48,\n0\n#EXT-X-ENDLIST\n"
    (tmp_path / "a.m3u8").write_text(text)
    result = edgevq.score(tmp_path / "a.m3u8")
    assert (result.codec, result.frames, result.frames_damaged) == ("hevc", COUNT, 0)


def zapping_ts(parts):
    muxer, packets = Muxer(), []
    for version, (kind, frames) in enumerate(parts):
        packets += muxer.tables({1: [(kind, VIDEO_PID)]}, version) + muxer.video(frames)
    return pcap(on_the_wire(datagrams(packets)))


def zapping_rtp(parts, new_ssrc):
    packets = []
    for place, (kind, frames) in enumerate(parts):
        make = HevcSender if kind == HEVC else RtpSender
        sender = make(1 + place * new_ssrc, len(packets), 96 + place, size=200)
        packets += sender.video(frames, start=72000 * place)
    return pcap(on_the_wire(packets))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "carry",
    [
        lambda parts: b"".join(join_units(units) for _, frames in parts for units in frames),
        zapping_ts,
        lambda parts: zapping_rtp(parts, False),
        lambda parts: zapping_rtp(parts, True),
    ],
    ids=["annexb", "ts", "rtp", "new ssrc"],
)
def test_the_codec_may_change(carry, order):
    result, _ = read(carry([(H264, h264_frames()), (HEVC, hevc_frames())][::order]))
    assert result.frames == 20 + COUNT
    assert any("codec changes" in warning for warning in result.warnings)


def test_a_real_camera_over_rtp():
    result = edgevq.score(shared_path("video/hevc-wild", "rtp_wilson.pcap"), probe="headers")
    bare = edgevq.score(shared_path("video/hevc-wild", "rtp_wilson.265"), probe="headers")
    assert (result.codec, result.frames, result.bytes) == ("hevc", bare.frames, bare.bytes)
