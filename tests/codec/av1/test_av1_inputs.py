"""AV1 through the public interface: each way in which it is carried, the probes, and loss."""

import csv
import itertools

import pytest

import edgevq
from edgevq.inputs.folders import videos_in
from support.av1_carriage import PES_FORMS, annex_b, rtp_stream, transport_stream
from support.av1_streams import aomenc, call, ivf, obus_of, packets_of, svt
from support.clips import make_clip, remux
from support.environment import shared_files
from support.results import counts, score_bytes

PROBES = ("parser", "sampled", "headers")
WORDS = ("begin", "truncated", "corrupt", "size changes", "headers were")
LIVE = "--rt --cpu-used=8 --lag-in-frames=0 --end-usage=cbr --kf-min-dist=24 --kf-max-dist=24"
# The manifest has FFmpeg 5.1's counts, which fails on Annex B: these are dav1d's. And the capture
# ends inside a frame that has a time stamp but no marker bit.
OTHER_COUNTS = {"argon_1019.obu": 6, "annexb_in_ivf.ivf": 1, "rtp_webrtc_av1.pcap": 45}


def pyramid():
    """Key frames come at 0 and 24, of 36. Most frames are coded ahead of their time."""
    return svt("--preset 10 --keyint 24 --hierarchical-levels 3 --irefresh-type 2", frames=36)


def live(options=""):
    """Key frames come at 0 and 24, of 36."""
    return packets_of(aomenc(f"{LIVE} {options}", frames=36))


def warned(result):
    return [word for word in WORDS if word in " ".join(result.warnings)]


def receive(kind, units, probe="parser"):
    with edgevq.Meter(kind, edgevq.Settings(probe=probe)) as meter:
        for piece in itertools.chain(*units):
            meter.feed(piece)
        meter.flush()
        return meter.summary()


def assert_as_ivf(result):
    """Sizes and delimiters that a carriage leaves out change the bit rate a little."""
    assert (result.codec, counts(result), warned(result)) == ("av1", (36, 0, 0), [])
    assert result.scores == pytest.approx(edgevq.score(pyramid()).scores, rel=0.01)


@pytest.mark.parametrize("path", shared_files("video/av1"))
def test_real_file_is_scored_with_no_false_loss(path):
    with (path.parent / "MANIFEST.tsv").open(encoding="utf-8") as file:
        (row,) = (row for row in csv.DictReader(file, delimiter="\t") if row["file"] == path.name)
    frames = OTHER_COUNTS.get(path.name) or int(row["frames"].split()[0])
    for probe in PROBES:
        result = edgevq.score(path, probe=probe)
        assert (result.codec, result.probe, counts(result)) == ("av1", probe, (frames, 0, 0))
        assert set(warned(result)) - {"size changes"} == (
            {"truncated"} if "rtp" in path.name else set()
        )
        assert 0 <= result.scores["vmaf"] <= 100


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("clip.webm", ""),
        ("clip.mkv", ""),
        ("clip.mp4", ""),
        ("clip.obu", ""),
        ("fragments.mp4", "-movflags frag_keyframe+empty_moov"),
        ("list.m3u8", "-hls_segment_type fmp4 -hls_time 0.9 -hls_playlist_type vod"),
    ],
)
def test_container(name, options):
    assert_as_ivf(edgevq.score(remux(pyramid(), name, *options.split())))


def test_dolby_vision_sample_entry(tmp_path):
    start, _, rest = remux(pyramid(), "clip.mp4").read_bytes().rpartition(b"av01")
    assert_as_ivf(score_bytes(start + b"dav1" + rest, tmp_path, "clip.mp4"))


def test_annex_b_as_a_file_and_in_ivf(tmp_path):
    units = [annex_b(packet) for packet in packets_of(pyramid())]
    assert_as_ivf(score_bytes(b"".join(units), tmp_path, "clip.obu"))
    assert_as_ivf(score_bytes(ivf(units), tmp_path))


@pytest.mark.parametrize("form", [bytes, annex_b])
def test_byte_stream_in_pieces_of_any_size(form):
    data = b"".join(map(form, packets_of(pyramid())))
    bytewise = [data[at : at + 1] for at in range(64, len(data))]
    assert_as_ivf(receive("annexb", [[data[:64]], bytewise]))


@pytest.mark.parametrize("form", PES_FORMS)
def test_transport_stream(form, tmp_path):
    data = b"".join(itertools.chain(*transport_stream(packets_of(pyramid()), form)))
    assert_as_ivf(score_bytes(data, tmp_path, "clip.ts"))


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("descriptor", [b"", b"\x12\xc1\x00\x01"])
def test_rtp(counted, descriptor):
    sent = rtp_stream(packets_of(pyramid()), counted=counted, extension=descriptor)
    assert_as_ivf(receive("rtp", sent))


def test_folders_find_ivf_and_obu(tmp_path):
    (tmp_path / "a.ivf").write_bytes(pyramid().read_bytes())
    (tmp_path / "b.OBU").write_bytes(b"".join(packets_of(pyramid())))
    assert len(list(videos_in(str(tmp_path)))) == 2


def test_hidden_frames_count_in_the_bytes_but_not_as_frames():
    frames = []
    edgevq.score(pyramid(), on_frame=frames.append)
    for frame, packet in zip(frames, packets_of(pyramid()), strict=True):
        assert frame.bytes == sum(len(obu) for obu in obus_of(packet) if obu[0] >> 3 > 2)


def test_decoder_probe_falls_back_to_the_parser():
    result = edgevq.score(pyramid(), probe="decoder")
    assert (result.probe, result.scores) == ("parser", edgevq.score(pyramid()).scores)


def test_large_scale_tile_is_refused_by_name(tmp_path):
    tile_list = bytes([8 << 3 | 2, 4, 0, 0, 0, 0])
    with pytest.raises(edgevq.UnsupportedError, match="large-scale tile"):
        score_bytes(ivf([b"".join(obus_of(packets_of(pyramid())[0])[:2]) + tile_list]), tmp_path)


@pytest.mark.parametrize("probe", PROBES)
def test_input_that_begins_between_key_frames_or_is_cut_short(probe, tmp_path):
    late = receive("rtp", rtp_stream(live())[3:], probe)
    assert (counts(late), warned(late)) == ((12, 0, 0), ["begin"])
    cut = score_bytes(b"".join(live())[:-20], tmp_path, "clip.obu", probe=probe)
    assert (counts(cut), warned(cut)) == ((36, 0, 0), ["truncated"])


def test_byte_stream_is_found_again_after_garbage(tmp_path):
    packets = live()
    packets[20] = b"\xff" * 99
    result = score_bytes(b"".join(packets), tmp_path, "clip.obu")
    assert (counts(result), warned(result)) == ((35, 1, 3), ["corrupt"])


@pytest.mark.parametrize("probe", PROBES)
@pytest.mark.parametrize("options", ["", "--enable-order-hint=0", "--error-resilient=1"])
def test_lost_frame_damages_all_up_to_the_next_key_frame(options, probe):
    sent = rtp_stream(live(options))
    result = receive("rtp", sent[:10] + sent[11:], probe)
    assert counts(result) == (35, 1, 13)
    assert result.scores["vmaf"] < receive("rtp", sent, probe).scores["vmaf"]


@pytest.mark.parametrize("probe", PROBES)
@pytest.mark.parametrize("place", [0, 1, -1])
@pytest.mark.parametrize(("kind", "carry"), [("rtp", rtp_stream), ("ts", transport_stream)])
def test_lost_packet_of_a_key_frame_spoils_its_group(kind, carry, place, probe):
    sent = carry(live())
    del sent[24][place]
    result = receive(kind, sent, probe)
    assert (result.frames + result.frames_lost, result.packets_lost) == (36, 1)
    assert result.frames_lost + result.frames_damaged == 12


@pytest.mark.parametrize("probe", PROBES)
def test_unit_that_a_file_lacks_harms_only_if_it_had_a_reference(probe, tmp_path):
    def without(place):
        packets = packets_of(pyramid())
        packets[place] = None
        return counts(score_bytes(ivf(packets), tmp_path, probe=probe))

    assert len(packets_of(pyramid())[10]) < 8  # it only shows a frame that came before
    assert without(10) == (35, 1, 0)
    assert without(11) == (35, 1, 0)
    assert without(9) == (35, 1, 14)


def test_frame_that_a_live_file_lacks_shows_in_those_that_cannot_be_parsed(tmp_path):
    packets = live()
    packets[10] = None
    assert counts(score_bytes(ivf(packets), tmp_path)) == (35, 1, 13)


@pytest.mark.parametrize("probe", PROBES)
def test_frames_that_an_encoder_skips_are_no_loss(probe):
    """This libaom counts them in its order hints."""
    options = "-usage realtime -cpu-used 8 -lag-in-frames 0 -drop-threshold 60 -qmax 45"
    options += " -b:v 80k -minrate 80k -maxrate 80k -bufsize 40k"
    clip = make_clip("skips.ivf", codec="libaom-av1", options=options.split())
    frames, lost, damaged = counts(edgevq.score(clip, probe=probe))
    assert (lost, damaged) == (0, 0)
    assert 10 < frames < 50


@pytest.mark.parametrize("probe", PROBES)
@pytest.mark.parametrize("spatial_layers", [1, 2])
def test_loss_in_a_temporal_layer_harms_only_what_refers_to_it(spatial_layers, probe):
    sent = rtp_stream(call(spatial_layers))
    assert counts(receive("rtp", sent, probe)) == (36, 0, 0)
    assert counts(receive("rtp", sent[:13] + sent[14:], probe)) == (35, 1, 0)
    assert counts(receive("rtp", sent[:12] + sent[13:], probe)) == (35, 1, 11)


@pytest.mark.parametrize("probe", PROBES)
def test_relay_that_drops_upper_layers_loses_nothing(probe):
    packets = call(2)
    slower = receive("rtp", rtp_stream(packets, keep=lambda temporal, _: temporal < 2), probe)
    assert (counts(slower), slower.width, warned(slower)) == ((18, 0, 0), 256, [])
    smaller = receive("rtp", rtp_stream(packets, keep=lambda _, spatial: spatial < 1), probe)
    assert (counts(smaller), smaller.width, warned(smaller)) == ((36, 0, 0), 128, [])
