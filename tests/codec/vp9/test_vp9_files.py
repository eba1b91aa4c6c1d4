"""VP9 files through the public interface."""

import csv

import pytest

import edgevq
from edgevq.inputs.folders import videos_in
from support import shaka
from support.clips import make_clip, remux
from support.environment import shared_files
from support.results import counts, score_bytes
from support.vp9_streams import ADAPTIVE, encode, encode_live, ivf, packets_of

PROBES = ("parser", "sampled", "headers")
WORDS = ("begin", "truncated", "corrupt", "size changes", "headers were")


def warned(result):
    return [word for word in WORDS if word in " ".join(result.warnings)]


@pytest.mark.parametrize("path", shared_files("video/vp9", "*.[iwm][vep]*"))
def test_real_file_is_scored_with_no_false_loss(path):
    with (path.parent / "MANIFEST.tsv").open(encoding="utf-8") as file:
        (row,) = (row for row in csv.DictReader(file, delimiter="\t") if row["file"] == path.name)
    for probe in PROBES:
        result = edgevq.score(path, probe=probe)
        assert (result.codec, result.probe) == ("vp9", probe)
        assert counts(result) == (int(row["frames"]), 0, 0)
        assert warned(result) == ["size changes"] * ("size changes" in row["notes"])
        assert 0 < result.scores["vmaf"] <= 100


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("clip.webm", ""),
        ("clip.mkv", ""),
        ("recorder.webm", "-live 1 -seekable 0"),  # no sizes and no cues, as a browser writes it
        ("clip.mp4", ""),
        ("fragments.mp4", "-movflags frag_keyframe+empty_moov"),
    ],
)
def test_every_container_gives_the_same_result(name, options):
    clip = encode(ADAPTIVE)
    result = edgevq.score(remux(clip, name, *options.split()))
    assert (counts(result), warned(result)) == ((20, 0, 0), [])
    assert result.scores == pytest.approx(edgevq.score(clip).scores, rel=1e-5)


def test_hidden_frames_count_in_the_bytes_but_not_as_frames():
    clip = encode(ADAPTIVE)
    frames = []
    edgevq.score(clip, on_frame=frames.append)
    for frame, packet in zip(frames, packets_of(clip), strict=True):
        assert 0 <= len(packet) - frame.bytes <= 8  # the superframe's index


def test_alpha_plane_is_ignored():
    options = ["-deadline", "realtime", "-pix_fmt", "yuva420p"]
    clip = make_clip("alpha.webm", codec="libvpx-vp9", frames=10, options=options)
    assert edgevq.score(clip).scores == pytest.approx(edgevq.score(remux(clip, "a.ivf")).scores)


@pytest.mark.parametrize("probe", PROBES)
def test_spatial_layers_are_scored_at_the_largest_size(probe, tmp_path):
    packets = encode_live("layers", size=(512, 384), frames=6)
    assert len(packets[0]) > 8192  # more than the headers probe holds of other codecs' units
    result = score_bytes(ivf(packets), tmp_path, probe=probe)
    assert (counts(result), warned(result), result.width) == ((6, 0, 0), [], 512)


@pytest.mark.parametrize("probe", PROBES)
def test_size_that_changes_between_key_frames_is_no_loss(probe, tmp_path):
    result = score_bytes(ivf(encode_live("resize")), tmp_path, probe=probe)
    assert (counts(result), warned(result)) == ((24, 0, 0), ["size changes"])


@pytest.mark.parametrize("probe", PROBES)
def test_file_that_begins_between_key_frames_or_is_cut_short(probe, tmp_path):
    packets = packets_of(encode("--kf-max-dist=8 --frame-parallel=0"))
    late = score_bytes(ivf(packets[3:]), tmp_path, probe=probe)
    assert (counts(late), warned(late)) == ((12, 0, 0), ["begin"])
    cut = score_bytes(ivf(packets)[:-20], tmp_path, probe=probe)
    assert (counts(cut), warned(cut)) == ((19, 0, 0), ["truncated"])


def test_frame_that_a_file_lacks_shows_in_those_that_needed_its_probabilities(tmp_path):
    packets = packets_of(encode("--kf-max-dist=8 --frame-parallel=0 --lag-in-frames=0"))
    packets[2] = None
    assert counts(score_bytes(ivf(packets), tmp_path)) == (19, 1, 5)


def test_decoder_probe_falls_back_to_the_parser():
    result = edgevq.score(encode(ADAPTIVE), probe="decoder")
    assert (result.probe, result.scores) == ("parser", edgevq.score(encode(ADAPTIVE)).scores)


def test_folders_find_ivf(tmp_path):
    for name in ("a.IVF", "unnamed"):
        (tmp_path / name).write_bytes(encode(ADAPTIVE).read_bytes())
    assert len(list(videos_in(str(tmp_path)))) == 2


@pytest.mark.parametrize(("colour", "seconds"), [("black", 1), ("gray", 0)])
def test_cut_to_black_between_key_frames_is_found(colour, seconds):
    graph = f"testsrc2=size=352x288:rate=25,drawbox=c={colour}:t=fill:enable='gte(n,10)'"
    clip = encode(
        "--rt --cpu-used=6 --lag-in-frames=0 --disable-kf", size=(352, 288), frames=35, graph=graph
    )
    assert edgevq.score(clip).black_seconds == pytest.approx(seconds, abs=0.1)


@pytest.mark.parametrize("name", ["hdr.webm", "hdr.mp4"])
def test_container_tells_of_hdr(name):
    options = ["-deadline", "realtime", "-vf", "setparams=color_trc=smpte2084"]
    result = edgevq.score(make_clip(name, codec="libvpx-vp9", frames=3, options=options))
    assert result.hdr == "pq"


def test_encrypted_video_gets_the_headers_probes_score():
    clip = remux(encode(ADAPTIVE), "clip.mp4")
    twin = edgevq.score(shaka.package(clip, "a.mp4"), probe="headers")
    result = edgevq.score(shaka.package(clip, "a.mp4", "cenc"))
    assert (result.encrypted, counts(result), result.scores) == (True, (20, 0, 0), twin.scores)


def test_file_with_no_key_frame_says_so(tmp_path):
    with pytest.raises(edgevq.InputError, match="no key frame"):
        score_bytes(ivf(packets_of(encode(ADAPTIVE))[1:]), tmp_path)
