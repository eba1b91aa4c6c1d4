"""Interlaced HEVC, where each picture is a field and two make a frame."""

import io

import numpy as np
import pytest

import edgevq
from support import run_edgevq, shared_path
from support.hevc_streams import join_pictures, split_pictures, x265

FIELDS, SIZE = 100, (192, 64)


def fields(tools="bframes=3", count=FIELDS, name="clip.265"):
    fixed = "qp=30:scenecut=0:b-adapt=0:interlace=tff"
    return x265(f"{fixed}:{tools}", size=SIZE, frames=count, fps=50, name=name)


def read(source, **options):
    frames, windows = [], []
    result = edgevq.score(source, on_frame=frames.append, on_window=windows.append, **options)
    assert [frame.index for frame in frames] == list(range(result.frames + result.frames_lost))
    for name in ("frames", "frames_lost", "frames_damaged", "bytes", "seconds"):
        assert sum(getattr(w, name) for w in windows) == pytest.approx(getattr(result, name))
    assert all(window.scores for window in windows)
    return result, frames, windows


@pytest.mark.parametrize("name", ["clip.265", "clip.ts"])
@pytest.mark.parametrize(
    "tools", ["bframes=0", "bframes=4:keyint=24", "bframes=7:keyint=20:open-gop=0:interlace=bff"]
)
def test_two_fields_make_a_frame(tools, name):
    result, frames, windows = read(fields(tools, name=name), display="192x128", map_frames=[3])
    assert (result.width, result.height, result.frames) == (192, 128, 50)
    assert (result.fps, result.seconds) == pytest.approx((25, 2))
    assert (result.frames_lost, result.frames_damaged) == (0, 0)
    assert result.scores["vmaf_display"] == result.scores["vmaf"]
    assert result.features["bitrate"] == pytest.approx(result.bitrate)
    assert [(window.frames, window.fps) for window in windows] == [(25, pytest.approx(25))] * 2
    assert {(f.height, f.interlaced, f.slices, f.macroblocks) for f in frames} == {(128, 1, 2, 96)}
    assert np.shape(frames[3].blocks)[:2] == (8, 12)
    np.testing.assert_allclose(np.diff(sorted(frame.time for frame in frames)), 0.04, atol=1e-4)


@pytest.mark.parametrize(("tools", "count"), [("keyint=15:open-gop=0", 100), ("bframes=3", 51)])
def test_a_field_without_a_partner_still_counts(tools, count):
    result, _, _ = read(fields(tools, count))
    assert (result.frames, result.frames_lost, result.frames_damaged) == ((count + 1) // 2, 0, 0)
    assert result.fps == pytest.approx(25)


@pytest.mark.parametrize(
    ("gone", "lost", "damaged"), [([30], 0, 5), ([31], 0, 5), ([30, 31], 1, 4)]
)
def test_a_frame_is_lost_only_with_both_its_fields(gone, lost, damaged):
    """The next key frame is field 40."""
    pictures = split_pictures(fields("bframes=0:keyint=40:open-gop=0:ref=2").read_bytes())
    kept = [picture for place, picture in enumerate(pictures) if place not in gone]
    result, _, _ = read(io.BytesIO(join_pictures(kept)))
    assert (result.frames, result.frames_lost, result.frames_damaged) == (50 - lost, lost, damaged)


def test_a_broadcast_in_fields_scores_as_its_woven_frames(tmp_path):
    path = shared_path("cases", "files", "hevc_fields.ts")
    result = edgevq.score(path, display="512x288")
    assert (result.height, result.frames, result.fps) == (288, 50, pytest.approx(25))
    assert result.scores["vmaf_display"] == pytest.approx(77.7, abs=8)  # libvmaf's
    assert run_edgevq("score", path, "--report", tmp_path / "a.html").returncode == 0
