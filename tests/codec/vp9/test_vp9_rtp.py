"""VP9 in RTP: each mode, other people's senders, layers, late joins and loss."""

import itertools
import struct
import subprocess

import pytest

import edgevq
from support.clips import make_clip, remux
from support.environment import require_tool, shared_path
from support.results import counts
from support.vp9_rtp import MODES, THREE_LAYERS, datagrams, rtp_pictures
from support.vp9_streams import ADAPTIVE, encode, encode_live, ivf, packets_of

PROBES = ("parser", "sampled", "headers")
LIVE = "--rt --cpu-used=7 --lag-in-frames=0 --end-usage=cbr --kf-min-dist=30 --kf-max-dist=30"


def receive(pictures, probe="parser"):
    with edgevq.Meter("rtp", edgevq.Settings(probe=probe)) as meter:
        for datagram in itertools.chain(*pictures):
            meter.feed(datagram)
        meter.flush()
        return meter.summary()


def call(mode, options="--frame-parallel=0"):
    """Key frames come at 0 and 30, of 50."""
    return datagrams(rtp_pictures(packets_of(encode(f"{LIVE} {options}", frames=50)), mode))


def assert_as_file(result, path):
    expected = edgevq.score(path)
    assert (result.codec, counts(result)) == ("vp9", counts(expected))
    assert result.scores == pytest.approx(expected.scores, rel=2e-3)


@pytest.mark.parametrize("mode", MODES)
def test_each_mode_gives_what_the_file_gives(mode):
    clip = encode(ADAPTIVE)
    assert_as_file(receive(datagrams(rtp_pictures(packets_of(clip), mode))), clip)


@pytest.mark.parametrize("mode", MODES)
def test_spatial_layers_make_one_picture(mode, tmp_path):
    packets = encode_live("layers")
    (tmp_path / "a.ivf").write_bytes(ivf(packets))
    assert_as_file(
        receive(datagrams(rtp_pictures(packets, mode, THREE_LAYERS))), tmp_path / "a.ivf"
    )


def payloaded_by_gstreamer(clip, payloader):
    pipeline = f"filesrc location={clip} ! matroskademux ! {payloader} ! rtpstreampay ! fdsink"
    command = [require_tool("gst-launch-1.0"), "-q", *pipeline.split()]
    data, found = subprocess.run(command, capture_output=True, check=True).stdout, []
    while data:
        end = 2 + struct.unpack_from(">H", data)[0]
        found.append(data[2:end])
        data = data[end:]
    return [found]


@pytest.mark.parametrize("picture_id", ["none", "15-bit"])
def test_gstreamers_payloader(picture_id):
    clip = remux(encode(ADAPTIVE), "clip.webm")
    sent = payloaded_by_gstreamer(clip, f"rtpvp9pay mtu=400 picture-id-mode={picture_id}")
    assert_as_file(receive(sent), clip)


@pytest.mark.parametrize("picture_id", ["none", "15-bit"])
def test_vp8_is_refused_by_name(picture_id):
    clip = make_clip("a.webm", codec="libvpx", options=["-deadline", "realtime"])
    with pytest.raises(edgevq.UnsupportedError, match="VP8"):
        receive(payloaded_by_gstreamer(clip, f"rtpvp8pay mtu=400 picture-id-mode={picture_id}"))


@pytest.mark.parametrize("mode", MODES)
def test_late_join_waits_for_a_key_frame(mode):
    sent = call(mode)
    result = receive([sent[0][2:], *sent[1:]])
    assert counts(result) == (20, 0, 0)
    assert any("begin" in warning for warning in result.warnings)


@pytest.mark.parametrize("probe", PROBES)
@pytest.mark.parametrize("mode", ["bare", "flexible"])
@pytest.mark.parametrize("options", ["--frame-parallel=0", "--error-resilient=1"])
def test_lost_frame_damages_all_up_to_the_next_key_frame(options, mode, probe):
    sent = call(mode, options)
    result = receive(sent[:10] + sent[11:], probe)
    assert counts(result) == (49, 1, 19)
    assert result.scores["vmaf"] < receive(sent, probe).scores["vmaf"]


@pytest.mark.parametrize("probe", PROBES)
@pytest.mark.parametrize("place", [0, 1, -1])
def test_lost_packet_of_a_key_frame_spoils_its_group(place, probe):
    sent = call("pattern")
    del sent[30][place]
    result = receive(sent, probe)
    assert (result.frames + result.frames_lost, result.packets_lost) == (50, 1)
    assert result.frames_lost + result.frames_damaged == 20


@pytest.mark.parametrize("probe", PROBES)
@pytest.mark.parametrize("mode", ["pattern", "flexible"])
def test_loss_in_a_temporal_layer_harms_only_what_refers_to_it(mode, probe):
    sent = datagrams(rtp_pictures(encode_live("layers"), mode, THREE_LAYERS))
    assert counts(receive(sent[:9] + sent[10:], probe)) == (23, 1, 0)
    assert counts(receive(sent[:8] + sent[9:], probe)) == (23, 1, 15)


@pytest.mark.parametrize("mode", ["pattern", "flexible"])
def test_relay_that_drops_upper_layers_loses_nothing(mode):
    pictures = rtp_pictures(encode_live("layers"), mode, THREE_LAYERS)
    kept = [[p for p in payloads if p[3] >> 5 < 2 and p[3] >> 1 & 7 < 2] for payloads in pictures]
    result = receive(datagrams(kept))
    assert (counts(result), result.width) == ((12, 0, 0), 128)


@pytest.mark.parametrize("mode", MODES)
def test_picture_that_lacks_its_top_layer_is_damaged_and_no_smaller(mode):
    sent = datagrams(rtp_pictures(encode_live("layers"), mode, THREE_LAYERS, size=20000))
    del sent[8][2]
    result = receive(sent)
    assert counts(result) == (24, 0, 16)
    assert not any("size" in warning for warning in result.warnings)


def test_picture_ids_that_leap_with_no_packet_lost_are_no_loss():
    packets = packets_of(encode(LIVE, frames=50))
    first, second = (rtp_pictures(packets, "pattern", first_id=first) for first in (0, 900))
    assert counts(receive(datagrams(first[:10] + second[10:]))) == (50, 0, 0)


def test_input_that_ends_inside_a_frame_is_truncated_and_not_damaged():
    sent = call("flexible")
    result = receive([*sent[:30], sent[30][:2]])
    assert counts(result) == (31, 0, 0)
    assert any("truncated" in warning for warning in result.warnings)


@pytest.mark.parametrize("probe", PROBES)
def test_capture_of_a_browser(probe):
    """By tshark it has 316 of 595 packets, and the first that is missing is of the 17th frame. Its
    longer packets were also trimmed, which only parsing shows: libvpx refuses the 14th frame."""
    frames = []
    path = shared_path("video", "vp9", "rtp_webrtc_vp9.pcap")
    result = edgevq.score(path, probe=probe, on_frame=frames.append)
    assert (result.codec, result.width, result.height, result.packets_lost) == (
        "vp9",
        494,
        371,
        279,
    )
    damaged = [frame.damage > 0 for frame in frames]
    assert not any(damaged[:13])
    assert all(damaged[13 if probe == "parser" else 16 :])


@pytest.mark.parametrize("mode", MODES)
def test_call_with_no_key_frame_says_so(mode):
    with pytest.raises(edgevq.InputError, match="no key frame"):
        receive(call(mode)[1:30])
