"""The core's distortion estimate against true pixel errors, on a scene that it never saw."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import edgevq
from edgevq.settings import PROBES
from edgevq_export.labels.measure import label, pool
from support import ffmpeg_output, make_clip
from support.environment import cached_file

WIDTH, HEIGHT, FRAMES = 320, 192, 25


def landscape(speed):
    """A pan over noise with the spectrum of a natural picture, rougher towards the bottom."""

    def write(path):
        random = np.random.default_rng(3)
        shape = (HEIGHT, WIDTH + FRAMES * speed)
        octaves = [s * gaussian_filter(random.normal(size=shape), s) for s in (0.8, 2, 5, 12)]
        scene = (120 + 60 * sum(octaves) * np.linspace(0.2, 1, HEIGHT)[:, None]).clip(16, 235)
        with open(path, "wb") as file:
            file.write(f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F25:1 C420\n".encode())
            for frame in range(FRAMES):
                luma = scene[:, frame * speed :][:, :WIDTH].astype(np.uint8)
                file.write(b"FRAME\n" + luma.tobytes() + b"\x80" * (WIDTH * HEIGHT // 2))

    return cached_file("landscape.y4m", (speed, WIDTH, HEIGHT, FRAMES), write)


def encode(source, x264, *options, before=()):
    arguments = ["-c:v", "libx264", "-threads", 1, "-x264-params", x264, *options]
    return ffmpeg_output("landscape.ts", *before, "-i", source, *arguments)


def features(clip, probe="parser", **options):
    return edgevq.score(clip, probe=probe, scores=False, **options).features


@pytest.mark.parametrize("qp", [20, 30, 40])
def test_the_estimates_are_near_the_truth(qp):
    clip = encode(landscape(2), f"qp={qp}")
    labels = label(landscape(2), clip)
    true, found = pool(labels), features(clip)
    assert found["coding_psnr"] == pytest.approx(true["psnr"], abs=1.5)
    assert found["coding_ssim"] == pytest.approx(true["ssim"], abs=0.05)
    assert found["coding_vmaf"] == pytest.approx(true["vmaf"], abs=8)
    assert found["coding_detail"] == pytest.approx(labels["adm2"].mean(), abs=0.05)
    assert found["coding_fidelity"] == pytest.approx(labels["vif_scale1"].mean(), abs=0.1)


@pytest.mark.parametrize("probe", PROBES)
def test_each_step_of_qp_lowers_the_estimates(probe):
    ladder = [features(encode(landscape(2), f"qp={qp}"), probe) for qp in range(2, 52, 7)]
    assert all(np.diff([found["coding_psnr"] for found in ladder]) < 0)
    assert all(np.diff([found["coding_ssim"] for found in ladder]) < 0.001)
    assert all(np.diff([found["coding_vmaf"] for found in ladder]) < 0.5)


@pytest.mark.parametrize("probe", PROBES)
def test_skipped_frames_keep_the_quality_of_their_reference(probe):
    """A still picture, coded finely once and then skipped at a coarse QP for 12 seconds."""
    x264 = "qp=36:ipratio=8:keyint=infinite:bframes=0"
    clip = encode(landscape(0), x264, before=("-stream_loop", 11))
    windows = []
    features(clip, probe, on_window=windows.append)
    true = pool(label(landscape(0), clip))
    assert windows[-1].features["qp_mean"] == 36
    assert windows[-1].features["coding_psnr"] == pytest.approx(windows[3].features["coding_psnr"])
    first, last = (windows[at].features["coding_psnr"] for at in (0, -1))
    assert last == pytest.approx(first, abs=1)
    # From headers alone, the key frame's own PSNR has a 90% interval of 5 dB.
    assert last == pytest.approx(true["psnr"], abs=5 if probe == "headers" else 3)
    assert windows[-1].features["coding_vmaf"] == pytest.approx(true["vmaf"], abs=8)


def test_frame_change_follows_the_speed():
    still, slow, fast = (features(encode(landscape(s), "qp=26"))["frame_change"] for s in (0, 1, 6))
    assert 2 * still < slow < fast / 2


def test_ten_bits_are_on_the_scale_of_eight():
    # x264 counts QP from the lowest that the depth allows, which is 12 further down.
    eight = features(encode(landscape(2), "qp=30"))
    ten = features(encode(landscape(2), "qp=42", "-pix_fmt", "yuv420p10le"))
    assert ten["coding_psnr"] == pytest.approx(eight["coding_psnr"], abs=1)


def test_lossless_coding_has_no_error():
    found = features(encode(landscape(2), "qp=0"))
    assert (found["coding_psnr"], found["coding_ssim"]) == (60, 1)


# The true values are those of FFmpeg's psnr filter.
@pytest.mark.parametrize("size, true", [((16, 16), 38.4), ((48, 400), 46.1), ((4096, 32), 55.6)])
def test_pictures_smaller_than_the_grid_are_estimated(size, true):
    found = features(make_clip(size=size, frames=5, x264="qp=28"))
    assert found["coding_psnr"] == pytest.approx(true, abs=8)
