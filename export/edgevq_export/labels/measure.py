"""Measures VMAF, PSNR, SSIM and VSSIM for each frame, and pools them."""

from __future__ import annotations

import math
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from edgevq.errors import Error
from edgevq_export.labels import sparse
from edgevq_export.labels.ffmpeg import run_ffmpeg
from edgevq_export.labels.video import RawVideo, Values, decode_file, place_by_time, write_aligned
from edgevq_export.labels.vmaf import DEFAULT_MODEL, run_vmaf
from edgevq_export.labels.vssim import Sampling, frame_vssim, sample_original

PSNR_CAP = 60.0
SCORES = ("vmaf", "psnr", "ssim", "vssim", "vssim_modified")

FrameLabels = dict[str, Values]


@dataclass(frozen=True)
class Method:
    """How to label the encodes of one original."""

    model: str = DEFAULT_MODEL
    sampling: Sampling | None = None  # None leaves the VSSIMs out.
    motion: Values | None = None  # The original's rough motion. None measures every frame's VMAF.
    share: float = 0.2  # With `motion`: of the frames, those whose VMAF is measured.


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


def measure(original: RawVideo, decoded: RawVideo, method: Method | None = None) -> FrameLabels:
    """Compares two videos of one size and length. Also gives the parts that VMAF fuses."""
    method = method or Method(sampling=sample_original(original))
    labels = _plain_labels(original, decoded, method)
    return {**_vmaf_labels(original, decoded, labels, method), **labels}


def measure_damaged(
    original: RawVideo, decoded: RawVideo, clean: tuple[RawVideo, FrameLabels], method: Method
) -> FrameLabels:
    """Also gives `channel_mse`. `clean` is the loss-free decode, with its labels."""
    labels = _plain_labels(original, decoded, method)
    labels["channel_mse"] = luma_mse(clean[0], decoded)
    vmaf = _vmaf_labels(original, decoded, labels, method)
    if method.motion is not None:
        harmed = labels["channel_mse"] > 0
        vmaf = {name: np.where(harmed, values, clean[1][name]) for name, values in vmaf.items()}
    return {**vmaf, **labels}


def measure_on_display(
    reference: RawVideo, decoded: RawVideo, labels: FrameLabels, method: Method
) -> FrameLabels:
    """`vmaf_display`, against an original of the display's size. `labels` are the decode's own."""
    same_size = (decoded.width, decoded.height) == (reference.width, reference.height)
    shown = labels if same_size else _vmaf_labels(reference, decoded, labels, method)
    names = {"vmaf": "vmaf_display", "vmaf_measured": "vmaf_display_measured"}
    return {names[name]: values for name, values in shown.items() if name in names}


def _plain_labels(original: RawVideo, decoded: RawVideo, method: Method) -> FrameLabels:
    inputs = [*decoded.ffmpeg_input(), *original.ffmpeg_input()]
    with tempfile.TemporaryDirectory(prefix="edgevq-") as name:
        graph = "ssim=stats_file=ssim.log"
        run_ffmpeg([*inputs, "-lavfi", graph, "-f", "null", "-"], "measuring SSIM", Path(name))
        ssim = re.findall(r" Y:(\S+)", Path(name, "ssim.log").read_text())
    return {
        "psnr": psnr_from_mse(luma_mse(original, decoded)),
        "ssim": np.array(ssim, np.float64),
        **(frame_vssim(original, decoded, method.sampling) if method.sampling else {}),
    }


def _vmaf_labels(
    original: RawVideo, decoded: RawVideo, labels: FrameLabels, method: Method
) -> FrameLabels:
    if method.motion is None:
        return run_vmaf(original, decoded, method.model)
    points = sparse.locate(labels["psnr"], labels["ssim"], method.motion)
    wanted = labels.get("channel_mse", np.ones(len(points))) > 0
    places = sparse.choose(points, wanted, method.share)
    measured = run_vmaf(original, decoded, method.model, places)
    filled = {name: sparse.fill(points, places, values) for name, values in measured.items()}
    return {**filled, "vmaf_measured": np.isin(np.arange(len(points)), places).astype(np.float64)}


def luma_mse(first: RawVideo, second: RawVideo) -> Values:
    """On the scale of 8-bit samples, whatever the depth."""
    errors = []
    wide, wider = (np.uint16, np.uint32) if first.depth == 8 else (np.uint32, np.uint64)
    for a, b in zip(first.planes()[0], second.planes()[0], strict=True):
        difference = (np.maximum(a, b) - np.minimum(a, b)).astype(wide)
        errors.append((difference * difference).sum(axis=1, dtype=wider).sum() / a.size)
    return np.array(errors, np.float64) * (255 / first.peak) ** 2


def psnr_from_mse(mse: Values) -> Values:
    return np.asarray(np.minimum(10 * np.log10(255**2 / np.maximum(mse, 1e-9)), PSNR_CAP))


def pool(labels: Mapping[str, Values], frames: slice = slice(None)) -> dict[str, float]:
    """The scores of a span, with `vmaf_display` if the clip has it.

    A VSSIM is NaN where it was not measured, or where every frame is too dark or fast to count.
    """
    scores = {name: float(labels[name][frames].mean()) for name in ("vmaf", "psnr", "ssim")}
    for name in ("vssim", "vssim_modified"):
        weights = labels.get(f"{name}_weight", np.zeros(0))[frames]
        total = float(weights.sum())
        scores[name] = float(weights @ labels["vssim"][frames]) / total if total else math.nan
    if "vmaf_display" in labels:
        scores["vmaf_display"] = float(labels["vmaf_display"][frames].mean())
    return scores
