"""Measures VMAF, PSNR, SSIM and VSSIM for each frame, and pools them."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from edgevq.errors import Error
from edgevq_export.labels import sparse
from edgevq_export.labels.cells import luma_mse, luma_ssim
from edgevq_export.labels.video import RawVideo, Values, decode_file, place_by_time, write_aligned
from edgevq_export.labels.vmaf import DEFAULT_MODEL, fits_v1, run_vmaf
from edgevq_export.labels.vssim import Sampling, frame_vssim, sample_original

PSNR_CAP = 60.0
SCORES = ("vmaf", "psnr", "ssim", "vssim", "vssim_modified")

FrameLabels = dict[str, Values]  # By frame; those named `cell_...` by frame and cell.


@dataclass(frozen=True)
class Method:
    """How to label the encodes of one original."""

    model: str = DEFAULT_MODEL
    sampling: Sampling | None = None  # None leaves the VSSIMs out.
    motion: Values | None = None  # The original's rough motion. None measures every frame's VMAF.
    share: float = 0.2  # With `motion`: of the frames, those whose VMAF is measured.
    with_v1: bool = False  # Adds `vmaf_v1`, where the picture is large enough.
    with_cells: bool = False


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
    channel = luma_mse(clean[0], decoded)
    labels["channel_mse"] = channel.frames
    if method.with_cells:
        labels["cell_channel_mse"] = channel.cells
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
    method = replace(method, with_v1=False)
    shown = labels if same_size else _vmaf_labels(reference, decoded, labels, method)
    names = {"vmaf": "vmaf_display", "vmaf_measured": "vmaf_display_measured"}
    return {names[name]: values for name, values in shown.items() if name in names}


def _plain_labels(original: RawVideo, decoded: RawVideo, method: Method) -> FrameLabels:
    mse, ssim = luma_mse(original, decoded), luma_ssim(original, decoded)
    return {
        "psnr": psnr_from_mse(mse.frames),
        "ssim": ssim.frames,
        **({"cell_mse": mse.cells, "cell_ssim": ssim.cells} if method.with_cells else {}),
        **(frame_vssim(original, decoded, method.sampling) if method.sampling else {}),
    }


def _vmaf_labels(
    original: RawVideo, decoded: RawVideo, labels: FrameLabels, method: Method
) -> FrameLabels:
    with_v1 = method.with_v1 and fits_v1(original)
    if method.motion is None:
        return run_vmaf(original, decoded, method.model, with_v1=with_v1)
    points = sparse.locate(labels["psnr"], labels["ssim"], method.motion)
    wanted = labels.get("channel_mse", np.ones(len(points))) > 0
    places = sparse.choose(points, wanted, method.share)
    measured = run_vmaf(original, decoded, method.model, places, with_v1=with_v1)
    filled = {name: sparse.fill(points, places, values) for name, values in measured.items()}
    return {**filled, "vmaf_measured": np.isin(np.arange(len(points)), places).astype(np.float64)}


def psnr_from_mse(mse: Values) -> Values:
    return np.asarray(np.minimum(10 * np.log10(255**2 / np.maximum(mse, 1e-9)), PSNR_CAP))


def pool(labels: Mapping[str, Values], frames: slice = slice(None)) -> dict[str, float]:
    """The scores of a span, with `vmaf_display` and `vmaf_v1` if the clip has them.

    A VSSIM is NaN where it was not measured, or where every frame is too dark or fast to count.
    """
    scores = {name: float(labels[name][frames].mean()) for name in ("vmaf", "psnr", "ssim")}
    for name in ("vssim", "vssim_modified"):
        weights = labels.get(f"{name}_weight", np.zeros(0))[frames]
        total = float(weights.sum())
        scores[name] = float(weights @ labels["vssim"][frames]) / total if total else math.nan
    for name in ("vmaf_display", "vmaf_v1"):
        if name in labels:
            scores[name] = float(labels[name][frames].mean())
    return scores
