"""Runs clips through the core, and keeps what its distortion stage saw."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgevq.errors import Error
from edgevq_export.corpus.store import Clip
from tools import recorders
from tools.recorders import Array

# These mirror recorder.c and csrc/stats/distortion_cells.h.
CELLS = 48
HEADER_INPUTS, SIDE_DATA_INPUTS, CELL_INPUTS = 11, 8, 28
HEADER_QP, HEADER_BITS, HEADER_IS_I, HEADER_IS_B, HEADER_REFERENCE = range(5)
HEADER_SIZE, HEADER_DISTANCE, HEADER_MATRIX = 8, 9, 10
CELL_QP, CELL_INTRA, CELL_AT_REST, CELL_SKIP, CELL_BIPREDICTED = 0, 1, 6, 9, 10
FRAME = np.dtype(
    [
        *((name, "f4") for name in ("time", "depth", "slot")),
        ("sources", "f4", 2),
        ("estimates", "f4", 3),
        ("header", "f4", HEADER_INPUTS),
        ("mean", "f4", CELL_INPUTS + 3),
        ("cells", "f4", (CELLS, CELL_INPUTS + 3)),
    ]
)
TARGETS = ("vmaf", "psnr", "ssim", "adm2", "vif_scale1", "motion2")  # Motion as log2(1 + it).


@dataclass(frozen=True)
class Recording:
    """A clip's frames, in decoding order."""

    header: Array
    cells: Array  # By frame, input and cell.
    means: Array
    parsed: Array  # Whether the sampled probe reads the frame's macroblocks.
    parents: Array  # The frame that each list inherits from, or -1.
    targets: Array

    def part(self, start: int, count: int) -> Recording:
        """A frame whose parent is cut off inherits from the first, as after a join."""
        rows = slice(start, start + count)
        parents = np.where(self.parents[rows] < 0, -1, np.maximum(self.parents[rows] - start, 0))
        parents[0] = -1
        arrays = (self.header, self.cells, self.means, self.parsed)
        header, cells, means, parsed = (array[rows] for array in arrays)
        return Recording(header, cells, means, parsed, parents, self.targets[rows])


def build_recorder(folder: Path) -> Path:
    source = Path(__file__).with_name("recorder.c")
    return recorders.build_recorder(source, "evq_distortion_measure", folder)


def run_recorder(program: Path, stream: Path, probe: str) -> Array:
    return np.frombuffer(recorders.run_recorder(program, stream, probe), FRAME)


def record(program: Path, clip: Clip) -> Recording:
    frames = run_recorder(program, clip.path, "parser")
    if len(frames) != len(clip.labels["vmaf"]):
        raise Error(f"{clip.name}: {len(frames)} frames read, {len(clip.labels['vmaf'])} labelled")
    places = frames["time"].argsort().argsort()
    targets = np.stack([clip.labels[name][places] for name in TARGETS], -1).astype(np.float32)
    targets[:, -1] = np.log2(1 + targets[:, -1])
    return recording_of(frames, run_recorder(program, clip.path, "sampled")["depth"] > 0, targets)


def recording_of(frames: Array, parsed: Array, targets: Array) -> Recording:
    holders = {-1: -1}
    parents = np.empty((len(frames), 2), np.int32)
    for index, frame in enumerate(frames):
        parents[index] = [holders[int(slot)] for slot in frame["sources"]]
        if frame["slot"] >= 0:
            holders[int(frame["slot"])] = index
    cells = np.ascontiguousarray(frames["cells"].transpose(0, 2, 1))
    means = frames["mean"][:, :CELL_INPUTS].copy()
    return Recording(frames["header"].copy(), cells, means, parsed, parents, targets)
