"""Runs libvmaf on every frame of a video, or on chosen ones."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from edgevq.errors import Error
from edgevq_export.labels.ffmpeg import run_ffmpeg
from edgevq_export.labels.video import RawVideo, Values

DEFAULT_MODEL = "vmaf_v0.6.1"
V1_MODEL = "vmaf_v1.0.16_3d0h"
V1_SIDES = (160, 216)  # The shorter and the longer side below which libvmaf refuses it.
PARTS = ("adm2", "motion2", "vif_scale0", "vif_scale1", "vif_scale2", "vif_scale3")


def smallest_size(model: str) -> tuple[int, int]:
    """The width and height below which libvmaf fails with this model."""
    return (480, 360) if model.startswith("vmaf_v1") else (0, 0)


def fits_v1(video: RawVideo) -> bool:
    shorter, longer = sorted((video.width, video.height))
    return shorter >= V1_SIDES[0] and longer >= V1_SIDES[1]


def check_model(model: str) -> None:
    """Fails at once on a name that libvmaf lacks, instead of once for each job."""
    if not re.fullmatch(r"[\w.]+", model, re.ASCII):
        raise Error(f"{model!r} is not the name of a VMAF model, such as {DEFAULT_MODEL}")
    graph = f"testsrc2=size=640x360:rate=2:duration=1,split,libvmaf=model=version={model}"
    try:
        run_ffmpeg(["-lavfi", graph, "-f", "null", "-"], "trying it")
    except Error as error:
        raise Error(f"this FFmpeg's libvmaf has no usable model {model} ({error})") from error


def run_vmaf(
    original: RawVideo,
    decoded: RawVideo,
    model: str = DEFAULT_MODEL,
    places: Sequence[int] | None = None,
    *,
    with_v1: bool = False,
) -> dict[str, Values]:
    """VMAF, and the parts of it that the model has, of each frame or of the frames at `places`.

    A decode of another size is first scaled to the original's, bicubically. `places` ascend from 0.
    `with_v1` adds `vmaf_v1` in the same pass.
    """
    scale = f"scale={original.width}:{original.height}:flags=bicubic"
    models = {"vmaf": model, "vmaf_v1": V1_MODEL} if with_v1 else {"vmaf": model}
    listed = "|".join(rf"version={version}\:name={name}" for name, version in models.items())
    options = f"model='{listed}':log_fmt=json:log_path=vmaf.json"
    with tempfile.TemporaryDirectory(prefix="edgevq-") as name:
        folder = Path(name)
        if places is not None:
            # VMAF's motion needs the original's frames on either side. So each chosen frame goes
            # in between its neighbours, and libvmaf scores every third one.
            around = [i for at in places for i in range(at - 1, at + 2) if 0 <= i < original.frames]
            original = original.excerpt(around, folder / "original.yuv", Fraction(3))
            decoded = decoded.excerpt(places, folder / "decoded.yuv", Fraction(1))
            scale += ",fps=3"
            options += ":n_subsample=3:shortest=1"
        inputs = [*decoded.ffmpeg_input(), *original.ffmpeg_input()]
        graph = f"[0:v]{scale}[shown];[shown][1:v]libvmaf={options}"
        run_ffmpeg([*inputs, "-lavfi", graph, "-f", "null", "-"], "measuring VMAF", folder)
        frames = [f["metrics"] for f in json.loads((folder / "vmaf.json").read_text())["frames"]]
    if len(frames) != (original.frames if places is None else len(places)) or any(
        frame.get(name) is None for frame in frames for name in models
    ):
        raise Error(f"measuring VMAF: {model} gives no score for some frames")
    keys = {name: name for name in models} | {part: f"integer_{part}" for part in PARTS}
    return {
        part: np.array([frame[key] for frame in frames])
        for part, key in keys.items()
        if key in frames[0]
    }
