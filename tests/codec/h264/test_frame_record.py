"""The frame record against x264's own statistics, and against libavcodec's side data."""

import math
import re
import subprocess

import imageio_ffmpeg
import numpy as np
import pytest
from macroblock_comparison import decode

import edgevq
from support import make_clip

ROUNDING = 0.06  # x264 prints percentages to one decimal


def read_frames(path, **options):
    frames = []
    edgevq.score(path, scores=False, on_frame=frames.append, **options)
    return frames


def encode_with_statistics(path, parameters):
    source = "mandelbrot=size=320x180:rate=25,noise=alls=5:allf=t"
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-f", "lavfi", "-i", source, "-frames:v", "30"]
    command += ["-pix_fmt", "yuv420p", "-threads", "1", "-x264-params", parameters, path]
    return subprocess.run(command, capture_output=True, text=True, check=True).stderr


def percentages(log, kind):
    line = re.search(rf"mb {kind} .*", log).group()
    return [float(number) for number in re.findall(r"([\d.]+)%", line)]


def mean_percent(frames, kind, *names):
    chosen = [frame for frame in frames if frame.type == kind]
    return 100 * sum(getattr(frame, name) for frame in chosen for name in names) / len(chosen)


@pytest.mark.parametrize("parameters", ["crf=20:partitions=all", "crf=26:cabac=0:partitions=all"])
def test_shares_agree_with_x264(tmp_path, parameters):
    log = encode_with_statistics(tmp_path / "a.264", parameters + ":b-adapt=0:bframes=2")
    frames = read_frames(tmp_path / "a.264")
    intra = [["intra_16x16"], ["intra_8x8"], ["intra_4x4"]]
    halves = ["inter_16x8", "inter_8x16"]
    columns = {
        "I": intra,
        "P": [
            *intra,
            ["inter_16x16"],
            halves,
            ["sub_8x8"],
            ["sub_8x4", "sub_4x8"],
            ["sub_4x4"],
            ["skip"],
        ],
        "B": [*intra, ["inter_16x16"], halves, ["inter_8x8", "inter_direct"], ["skip"]],
    }
    for kind, groups in columns.items():
        theirs = percentages(log, kind)
        if kind == "B":  # x264 counts the direct quarters of a split macroblock as direct
            theirs[5:7] = [theirs[5] + theirs[6]]
        ours = [mean_percent(frames, kind, *names) for names in groups]
        assert ours == pytest.approx(theirs[: len(ours)], abs=2 * ROUNDING), kind
        count = re.search(rf"frame {kind}:(\d+)", log).group(1)
        assert sum(frame.type == kind for frame in frames) == int(count)


@pytest.mark.parametrize("probe", ["parser", "decoder"])
def test_qp_and_vectors_agree_with_libavcodec(probe):
    clip = make_clip(size=(200, 120), frames=20, x264="crf=26:bframes=0")  # cropped both ways
    frames = read_frames(clip, probe=probe)
    for frame, (qp, vectors, *_) in zip(frames, decode(clip), strict=True):
        ours = (frame.qp_mean, frame.qp_std, frame.qp_min, frame.qp_max)
        assert ours == pytest.approx((qp.mean(), qp.std(), qp.min(), qp.max()), abs=1e-3)
        if vectors is None:
            assert math.isnan(frame.mv_mean)
            continue
        left, top = vectors["dst_x"] - vectors["w"] // 2, vectors["dst_y"] - vectors["h"] // 2
        first = vectors[(left % 16 == 0) & (top % 16 == 0)]
        lengths = np.hypot(first["motion_x"], first["motion_y"]) / 4
        expected = (lengths.mean(), lengths.std(), lengths.max())
        assert (frame.mv_mean, frame.mv_std, frame.mv_max) == pytest.approx(expected, abs=0.01)
        assert frame.intra == pytest.approx(1 - len(first) / len(qp), abs=1e-6)


def test_what_a_probe_cannot_see_is_unknown():
    clip = make_clip(x264="qp=30:ipratio=1:pbratio=1")
    for frame in read_frames(clip, probe="headers"):
        assert frame.qp_mean == 30
        assert math.isnan(frame.intra) and math.isnan(frame.mv_mean)
    for frame in read_frames(clip, probe="decoder"):
        assert math.isnan(frame.skip) and math.isnan(frame.luma_coeffs)
