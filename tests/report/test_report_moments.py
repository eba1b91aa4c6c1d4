"""A moment's picture and maps are those of the frame that was asked for."""

import io

import av
import numpy as np
import pytest

import edgevq
from edgevq.inputs import open_input
from edgevq.inputs.access_units import read_access_units
from edgevq.model import expression as ex
from edgevq.model.runtimes import open_runtime
from edgevq.report import explain, images, moments
from edgevq.settings import Settings
from support import av1_streams, make_clip, shared_path, vp9_streams
from support.av1_carriage import annex_b
from support.hevc_streams import join_pictures, split_pictures, x265

SIZE = (176, 144)


def pictures(source, **options):
    with av.open(source, **options) as container:
        container.streams.video[0].thread_count = 1  # with slice threads, nothing is concealed
        return [f.to_ndarray(format="rgb24").astype(float) for f in container.decode(video=0)]


def illustrated(path, ordinal):
    moment = moments.Moment(span=None, ordinal=ordinal)
    assert moments.illustrate(str(path), Settings(), [moment]) == ""
    return moment


@pytest.mark.parametrize(
    ("name", "tools"),
    [
        ("a.264", "keyint=20:slices=3"),
        ("a.mp4", "keyint=20:open-gop=1:b-adapt=0"),
        ("a.ts", "keyint=20:interlaced=1"),
        ("a.mkv", "keyint=15:intra-refresh=1:bframes=0"),
        ("b.265", "keyint=20:ctu=16:slices=3:open-gop=0"),
        ("b.mp4", "keyint=20:b-adapt=0"),
        ("b.ts", "keyint=20:temporal-layers=3"),
    ],
)
def test_the_picture_and_maps_match_a_reading_of_the_whole_file(name, tools):
    if name.startswith("a"):
        path = make_clip(name, size=SIZE, frames=70, x264=f"crf=24:{tools}")
    else:
        path = x265(f"crf=24:{tools}", name=name, size=SIZE, frames=70)
    frames = []
    edgevq.score(path, scores=False, on_frame=frames.append, map_frames=range(70))
    shown = sorted(frames, key=lambda frame: frame.time)
    originals = pictures(str(path))
    for ordinal in (0, 38, 41, 69):
        moment = illustrated(path, ordinal)
        np.testing.assert_array_equal(moment.frame.blocks, frames[ordinal].blocks)
        [picture] = pictures(io.BytesIO(moment.picture), format="mjpeg")
        errors = [np.abs(picture - original).mean() for original in originals]
        assert np.argmin(errors) == shown.index(frames[ordinal])
        assert min(errors) < 6


@pytest.mark.parametrize("ordinal", [8, 12, 22])
def test_each_side_of_a_change_of_codec_has_its_picture(ordinal, tmp_path):
    clips = [make_clip(size=SIZE, frames=10), x265(size=SIZE), make_clip(size=SIZE, frames=10)]
    (tmp_path / "mixed").write_bytes(b"".join(clip.read_bytes() for clip in clips))
    moment = illustrated(tmp_path / "mixed", ordinal)
    alone = illustrated(clips[ordinal // 10], ordinal % 10)
    assert moment.picture and moment.picture == alone.picture
    assert moment.frame.bytes == alone.frame.bytes


@pytest.mark.parametrize("gone", [slice(0, 1), slice(1, 2), slice(None)])
def test_hevc_that_refers_to_a_loss_has_a_picture_and_a_damage_map(gone, tmp_path):
    coded = split_pictures(x265("ctu=16:slices=3:bframes=0", size=SIZE).read_bytes())
    del coded[4][gone]
    (tmp_path / "harmed.265").write_bytes(join_pictures(coded))
    moment = illustrated(tmp_path / "harmed.265", 6)
    assert moment.picture and images.draw_maps(moment.frame.blocks)[2].scale


def test_a_stream_that_does_not_declare_its_reordering_still_gives_a_picture():
    assert illustrated(shared_path("video", "conformance", "HCBP2_HHI_A.264"), 9).picture


def test_the_remains_of_two_frames_stay_apart(tmp_path):
    clip = make_clip(x264="crf=24:slices=3:bframes=0")
    with open_input(clip, Settings()) as source:
        units = list(read_access_units(source, Settings(probe="parser")))
    del units[10].units[1:], units[11].units[:2]
    (tmp_path / "joined.264").write_bytes(b"".join(unit.packets[0] for unit in units))
    moment = illustrated(tmp_path / "joined.264", 11)
    assert moment.frame.bytes == sum(map(len, units[11].units))
    assert moment.frame.damage > 0 and moment.picture


@pytest.mark.parametrize("ordinal", [0, 1, 8, 13])
@pytest.mark.parametrize("kind", ["vp9", "av1", "av1 without sizes"])
def test_the_picture_of_a_codec_with_hidden_frames(kind, ordinal, tmp_path):
    options = "--passes=2 --auto-alt-ref=6 --lag-in-frames=16"
    path = clip = vp9_streams.encode(options) if kind == "vp9" else av1_streams.svt()
    if kind == "av1 without sizes":
        path = tmp_path / "annex_b.obu"
        path.write_bytes(b"".join(map(annex_b, av1_streams.packets_of(clip))))
    moment, frames = illustrated(path, ordinal), []
    edgevq.score(path, on_frame=frames.append)
    [picture] = pictures(io.BytesIO(moment.picture), format="mjpeg")
    errors = [np.abs(picture - other).mean() for other in pictures(str(clip))]
    assert np.argmin(errors) == ordinal
    assert moment.frame.qindex_mean == frames[ordinal].qindex_mean


def test_a_damaged_key_frame_is_concealed_from_the_frame_before(tmp_path):
    clip = make_clip(size=SIZE, x264="crf=24:slices=3:bframes=0:keyint=10:scenecut=0")
    with open_input(clip, Settings()) as source:
        units = list(read_access_units(source, Settings(probe="parser")))
    del units[10].units[-2:]
    path = tmp_path / "harmed.264"
    path.write_bytes(b"".join(unit.packets[0] for unit in units))
    [picture] = pictures(io.BytesIO(illustrated(path, 12).picture), format="mjpeg")
    assert np.abs(picture - pictures(str(path))[12]).mean() < 6


def test_only_the_frames_from_the_key_frame_on_are_decoded(monkeypatch):
    counts = []
    monkeypatch.setattr(moments, "decode_picture", lambda units, *_: counts.append(len(units)))
    illustrated(make_clip(frames=200, x264="keyint=10:bframes=0:scenecut=0"), 155)
    assert 6 <= counts[0] <= 10


def test_a_map_is_a_png_with_a_pixel_a_macroblock():
    fine, coarse = (edgevq.results.Block(qp, 0, 0, 0, False) for qp in (20, 40))
    qp_map = images.draw_maps([[fine, coarse, fine]])[0]
    [pixels] = pictures(io.BytesIO(qp_map.png))
    assert qp_map.scale == ("20", "40")
    assert pixels.tolist() == [[list(images.RAMP[end]) for end in (0, -1, 0)]]


def test_causes_and_terms_of_a_model_worked_by_hand():
    qp, drop = ex.feature("qp_mean", 0, 51, 25), ex.feature("loss_vmaf_drop", 0, 1, 0)
    runtime = open_runtime(ex.build_model("m", [ex.Score("vmaf", (100 - qp) * (1 - drop), 0, 100)]))
    features = {"qp_mean": 20, "loss_vmaf_drop": 0.5}
    assert explain.causes(runtime, features, "vmaf") == {"Packet loss": 40, "Compression": 20}
    costs = [(term.feature, term.cost) for term in explain.terms(runtime, features, "vmaf")]
    assert costs == [("loss_vmaf_drop", 40), ("qp_mean", -2.5)]
