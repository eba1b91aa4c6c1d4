"""Runs clips through the core, and pairs what its damage stage saw with the truth."""

from __future__ import annotations

from pathlib import Path

import av
import numpy as np

from edgevq_export.corpus.store import Clip
from tools import recorders
from tools.recorders import Array

PROBES = ("parser", "sampled", "headers")
TICKS_PER_SECOND = 90000

# These mirror recorder.c, damage_concealment.h and loss_impact.h.
ROWS, COLUMNS = 6, 8
SCENE_HEADER_INPUTS, SCENE_INPUTS, SPOT_SIDE_DATA_INPUTS, SPOT_INPUTS = 12, 15, 8, 14
PATCH_INPUTS, IMPACT_INPUTS = 19, 19
PATCH_SHARE = 9
IMPACT_MSE, IMPACT_CODING_ERROR = 0, 3
SPANS = (1, 2, 4, 8)
TYPE_P, TYPE_B, TYPE_I = range(3)
FACTS = (
    "time",
    "type",
    "lost",
    "macroblocks_lost",
    "frozen",
    "missing",
    "area",
    "map_mse",
    "fresh",
)
ESTIMATES = ("mse", "psnr_drop", "ssim_drop", "vmaf_drop")
BRIEF = [
    *((name, "f4") for name in (*FACTS, *ESTIMATES)),
    ("patch", "f4", PATCH_INPUTS),
    ("impact", "f4", IMPACT_INPUTS),
    ("scene", "f4", SCENE_INPUTS),
]
FRAME = np.dtype([*BRIEF, ("spots", "f4", (ROWS * COLUMNS, SPOT_INPUTS))])


def build_recorder(folder: Path) -> Path:
    source = Path(__file__).with_name("recorder.c")
    return recorders.build_recorder(source, "evq_damage_measure", folder)


def record(program: Path, stream: Path, probe: str, *, spots: bool = False) -> Array:
    """A row for each frame, in the order reported."""
    frames = np.frombuffer(recorders.run_recorder(program, stream, probe), FRAME)
    return frames if spots else frames[[str(field[0]) for field in BRIEF]].astype(BRIEF)


def decoding_places(clip: Clip) -> Array:
    """Where each frame of a clean clip is shown, in decoding order."""
    with av.open(str(clip.path)) as container:
        times = [packet.pts for packet in container.demux(video=0) if packet.size]
    return np.array(times).argsort().argsort()


def places_of(frames: Array, clip: Clip, parent: Clip) -> Array:
    """Where each recorded frame of a damaged clip is shown; -1 where that cannot be told."""
    count = clip.record["original"]["frames"]
    arrived = frames["lost"] == 0
    places = np.full(len(frames), -1)
    if clip.path.suffix == ".ts":
        seconds = (frames["time"][arrived] - frames["time"][0]) / TICKS_PER_SECOND
        places[arrived] = np.round(seconds * clip.record["original"]["fps"])
    else:
        gone = [frame["order"] for frame in clip.record["damage"]["frames"] if frame["whole"]]
        expected = np.delete(decoding_places(parent), gone)
        if len(expected) != arrived.sum():
            return places
        places[arrived] = expected
    holes = np.setdiff1d(np.arange(count), places)
    if len(holes) == (~arrived).sum():
        places[~arrived] = holes[frames["time"][~arrived].argsort().argsort()]
    return np.where((places >= 0) & (places < count), places, -1)


def decode_luma(path: Path) -> Array:
    with av.open(str(path)) as container:
        container.streams.video[0].thread_count = 1
        return np.array(
            [f.to_ndarray(format="yuv420p")[: f.height] for f in container.decode(video=0)]
        )


def repeat_errors(clip: Clip) -> Array:
    """The MSE between each frame and later ones: by place, cell and span; NaN past the end."""
    luma = decode_luma(clip.path)
    stride = max(1, luma.shape[1] // 100) | 1
    height, width = luma.shape[1] // stride // ROWS, luma.shape[2] // stride // COLUMNS
    rows = np.linspace(0, luma.shape[1] - 1, height * ROWS).astype(int)
    columns = np.linspace(0, luma.shape[2] - 1, width * COLUMNS).astype(int)
    pixels = luma[:, rows][:, :, columns].astype(np.float32)
    errors = np.full((len(luma), ROWS * COLUMNS, len(SPANS)), np.nan, np.float32)
    for index, span in enumerate(SPANS):
        squares = np.square(pixels[span:] - pixels[:-span])
        cells = squares.reshape(-1, ROWS, height, COLUMNS, width).mean((2, 4))
        errors[:-span, :, index] = cells.reshape(-1, ROWS * COLUMNS)
    return errors
