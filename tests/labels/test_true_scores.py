"""The labels against FFmpeg's own filters, and against cases worked by hand."""

import math
import re
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from edgevq.errors import Error
from edgevq_export.corpus import streams
from edgevq_export.labels import cells, measure, vssim
from edgevq_export.labels.ffmpeg import ffmpeg_path
from edgevq_export.labels.video import RawVideo
from support import ffmpeg_output, make_clip


@pytest.fixture(scope="module")
def original():
    return make_clip("original.mkv", frames=20, codec="ffv1")


@pytest.fixture(scope="module")
def encoded(original):
    x264 = ["-c:v", "libx264", "-x264-params", "qp=34:bframes=1:b-adapt=0"]
    return ffmpeg_output("encoded.ts", "-i", original, *x264)


def raw_video(path, luma):
    frames, height, width = luma.shape
    chroma = np.full((frames, height * width // 2), 128)
    np.hstack([luma.reshape(frames, -1), chroma]).astype(np.uint8).tofile(path)
    return RawVideo(path, width, height, Fraction(25))


def panning(speed):
    scene = gaussian_filter(np.random.default_rng(0).normal(size=(240, 900)), 1)
    scene = (128 + 100 * scene).clip(60, 250)
    return np.stack([scene[:, n * speed : n * speed + 720] for n in range(4)])


def test_scores_match_ffmpeg_run_on_the_files(original, encoded):
    graph = (
        "[0]settb=1/25,setpts=N[d];[1]settb=1/25,setpts=N,split=3[a][b][c];"
        "[d][a]psnr=stats_file=-[e];[e][b]ssim[f];[f][c]libvmaf"
    )
    command = [ffmpeg_path(), "-i", encoded, "-i", original, "-lavfi", graph, "-f", "null", "-"]
    ffmpeg = subprocess.run(command, capture_output=True, text=True, check=True)

    labels = measure.label(original, encoded)

    psnr = [float(value) for value in re.findall(r"psnr_y:(\S+)", ffmpeg.stdout)]
    assert labels["psnr"] == pytest.approx(psnr, abs=0.006)
    for name, pattern in (("vmaf", r"VMAF score: (\S+)"), ("ssim", r"SSIM Y:(\S+)")):
        expected = float(re.search(pattern, ffmpeg.stderr)[1])
        assert measure.pool(labels)[name] == pytest.approx(expected, abs=1e-4)


def test_a_missing_frame_repeats_the_one_before_and_shifts_no_other(original, encoded, tmp_path):
    frames = streams.read_transport_stream(encoded)
    like = measure.unpack(original, tmp_path / "original.yuv")
    damaged = tmp_path / "damaged.ts"
    streams.write_transport_stream([f for f in frames if f.place != 7], like, damaged)

    clean, lossy = (measure.label(original, path)["psnr"] for path in (encoded, damaged))

    assert list(np.flatnonzero(clean != lossy)) == [7]
    shown = measure.unpack(encoded, tmp_path / "decoded.yuv").planes()[0][6].astype(float)
    mse = np.mean((shown - like.planes()[0][7]) ** 2)
    assert lossy[7] == pytest.approx(10 * math.log10(255**2 / mse))


def test_psnr_is_capped(original):
    assert set(measure.label(original, original)["psnr"]) == {60}


def test_another_size_is_refused(original):
    with pytest.raises(Error, match="96x64, but its original is 176x144"):
        measure.label(original, make_clip("small.ts", size=(96, 64), frames=3))


def test_vssim_of_flat_pictures_worked_by_hand(tmp_path):
    first = raw_video(tmp_path / "a", np.full((2, 64, 64), 45))
    second = raw_video(tmp_path / "b", np.full((2, 64, 64), 90))
    labels = vssim.frame_vssim(first, second, vssim.sample_original(first))
    luma = (2 * 45 * 90 + 6.5025) / (45**2 + 90**2 + 6.5025)
    assert labels["vssim"] == pytest.approx([0.8 * luma + 0.2] * 2)
    assert labels["vssim_weight"] == pytest.approx([50, 50])  # 100 windows, each half dark


@pytest.mark.parametrize(
    ("speed", "plain", "modified"), [(1, 100, 100), (2, 100, 50), (16, 50, 0), (22, 0, 0)]
)
def test_vssim_weighs_frames_by_motion(tmp_path, speed, plain, modified):
    video = raw_video(tmp_path / "pan", panning(speed))
    labels = vssim.frame_vssim(video, video, vssim.sample_original(video))
    assert labels["vssim_weight"][0] == pytest.approx(plain, abs=6)
    assert labels["vssim_modified_weight"][0] == pytest.approx(modified, abs=6)


def test_vssim_is_unknown_where_no_frame_counts(tmp_path):
    dark = raw_video(tmp_path / "dark", np.full((2, 64, 64), 20))
    assert math.isnan(measure.pool(measure.measure(dark, dark))["vssim"])


def test_an_error_is_found_in_its_own_cell(tmp_path):
    """A 256x96 picture has cells of 32x16. One in the second row is 3 levels too bright."""
    flat = np.full((1, 96, 256), 100)
    harmed = flat.copy()
    harmed[0, 16:32, 64:96] += 3
    videos = raw_video(tmp_path / "a", flat), raw_video(tmp_path / "b", harmed)
    assert list(cells.luma_mse(*videos).cells[0]) == [9 * (cell == 10) for cell in range(48)]
    assert cells.luma_ssim(*videos).cells[0].argmin() == 10
