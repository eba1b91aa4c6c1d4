"""Measures VMAF, PSNR, SSIM and VSSIM for each frame, and pools them."""

from __future__ import annotations

import json
import math
import re
import tempfile
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

import numpy as np

from edgevq.errors import Error
from edgevq_export.labels.ffmpeg import run_ffmpeg
from edgevq_export.labels.video import RawVideo, decode_file, place_by_time, write_aligned
from edgevq_export.labels.vssim import Sampling, Values, frame_vssim, sample_original

PSNR_CAP = 60.0
SCORES = ("vmaf", "psnr", "ssim", "vssim", "vssim_modified")
VMAF_PARTS = ("adm2", "motion2", "vif_scale0", "vif_scale1", "vif_scale2", "vif_scale3")

FrameLabels = dict[str, Values]


def label(original: Path, stream: Path) -> FrameLabels:
    """True scores of each frame of `stream`, in display order, against the encoder's input.

    Frames are matched by time stamp, counting from the first. A stream without time stamps
    (Annex B) is matched by order, so it must not lack frames.
    """
    with tempfile.TemporaryDirectory(prefix="edgevq-") as name:
        raw = unpack(original, Path(name, "original.yuv"))
        placed = place_by_time(decode_file(stream), raw.fps)
        decoded, _ = write_aligned(placed, raw, Path(name, "decoded.yuv"))
        return measure(raw, decoded)


def unpack(video: Path, destination: Path) -> RawVideo:
    """Decodes any video file to raw frames."""
    import av

    try:
        with av.open(str(video)) as container, destination.open("wb") as output:
            if not container.streams.video:
                raise Error(f"{video}: no video stream")
            stream = container.streams.video[0]
            for frame in container.decode(stream):
                output.write(frame.to_ndarray(format="yuv420p").tobytes())
            fps = stream.guessed_rate or Fraction(25)
            return RawVideo(destination, stream.width, stream.height, fps)
    except av.FFmpegError as error:
        raise Error(f"{video}: {error.strerror}") from error


def measure(original: RawVideo, decoded: RawVideo, sampling: Sampling | None = None) -> FrameLabels:
    """Compares two videos of one size and length. Also gives the parts that VMAF fuses."""
    graph = (
        "[1:v]split[a][b];[0:v][a]ssim=stats_file=ssim.log[passed];"
        "[passed][b]libvmaf=model=version=vmaf_v0.6.1:log_fmt=json:log_path=vmaf.json"
    )
    inputs = [*decoded.ffmpeg_input(), *original.ffmpeg_input()]
    with tempfile.TemporaryDirectory(prefix="edgevq-") as name:
        run_ffmpeg([*inputs, "-lavfi", graph, "-f", "null", "-"], "measuring VMAF", Path(name))
        frames = [f["metrics"] for f in json.loads(Path(name, "vmaf.json").read_text())["frames"]]
        ssim = re.findall(r" Y:(\S+)", Path(name, "ssim.log").read_text())
    return {
        "vmaf": np.array([frame["vmaf"] for frame in frames]),
        "psnr": psnr_from_mse(luma_mse(original, decoded)),
        "ssim": np.array(ssim, np.float64),
        **{part: np.array([frame[f"integer_{part}"] for frame in frames]) for part in VMAF_PARTS},
        **frame_vssim(original, decoded, sampling or sample_original(original)),
    }


def luma_mse(first: RawVideo, second: RawVideo) -> Values:
    errors = []
    for a, b in zip(first.planes()[0], second.planes()[0], strict=True):
        difference = (np.maximum(a, b) - np.minimum(a, b)).astype(np.uint16)
        errors.append((difference * difference).sum(axis=1, dtype=np.uint32).sum() / a.size)
    return np.array(errors, np.float64)


def psnr_from_mse(mse: Values) -> Values:
    return np.asarray(np.minimum(10 * np.log10(255**2 / np.maximum(mse, 1e-9)), PSNR_CAP))


def pool(labels: Mapping[str, Values], frames: slice = slice(None)) -> dict[str, float]:
    """The scores of a span. A VSSIM is NaN where every frame is too dark or fast to count."""
    scores = {name: float(labels[name][frames].mean()) for name in ("vmaf", "psnr", "ssim")}
    for name in ("vssim", "vssim_modified"):
        weights = labels[f"{name}_weight"][frames]
        total = float(weights.sum())
        scores[name] = float(weights @ labels["vssim"][frames]) / total if total else math.nan
    return scores
