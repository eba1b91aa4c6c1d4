"""The distortion estimate and its gradient. The part that runs on cells is in recurrence.c."""

from __future__ import annotations

import ctypes
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import expit

from tools.calibration import recording as layout
from tools.calibration.recording import Recording
from tools.recorders import INCLUDES, Array

Weights = dict[str, Array]

# These mirror csrc/stats/distortion_weights.h and recurrence.c.
UNITS, STATES, FUSION_UNITS, FUSED = 32, 8, 16, 4
POOLED = UNITS + STATES + 2
CELL_INPUTS = {
    "syntax": layout.CELL_INPUTS,
    "side_data": layout.SIDE_DATA_INPUTS,
    "headers": 0,
    "between": 0,
}
CELL_WEIGHTS = np.dtype(
    [
        ("cell", "f4", (layout.CELL_INPUTS, UNITS)),
        ("state", "f4", (STATES, UNITS)),
        ("update", "f4", (UNITS + 1, 2 * STATES)),
    ]
)
FRAME = np.dtype(
    [
        ("cells", np.uintp),
        ("parents", "i4", 2),
        ("set", "i4"),
        ("input_count", "i4"),
        ("matrix_qp", "f4"),
        ("drive", "f4", UNITS),
        ("pooled", "f4", POOLED),
    ],
    align=True,
)
LN2, DB_PER_DOUBLING, PEAK_DB = 0.693147, 3.0103, 48.1308


def shapes(view: str) -> dict[str, tuple[int, int]]:
    """The rows and columns of each matrix, in the order of evq_distortion_weights."""
    return {
        "header": (layout.HEADER_INPUTS + 1, UNITS),
        "state": (STATES, UNITS),
        "update": (UNITS + 1, 2 * STATES),
        "fusion": (POOLED + 1, FUSION_UNITS),
        "fused": (FUSION_UNITS + 1, FUSED),
        "mean": (CELL_INPUTS[view], UNITS),
        "cell": (CELL_INPUTS[view], UNITS),
    }


class Pass:
    """One run over some clips, whose frames are laid end to end.

    The view "between" is the sampled probe: frames that it parses use the weights of "syntax".
    """

    def __init__(self, view: str, weights: dict[str, Weights], clips: Sequence[Recording]) -> None:
        self.view, self.own = view, weights[view]
        self.header = np.concatenate([clip.header for clip in clips])
        self.means = np.concatenate([clip.means for clip in clips])
        cells = 1 if view == "headers" else layout.CELLS
        self.library = _compile(cells)
        self.frames = frames = _link_frames(clips)
        frames["matrix_qp"] = self.header[:, layout.HEADER_MATRIX]
        views = [view, "syntax"] if view == "between" else [view]
        if view == "between":
            frames["set"] = np.concatenate([clip.parsed for clip in clips])
        self.mine = frames["set"] == 0
        if not CELL_INPUTS[view]:
            self.blind = _cells_from_headers(self.header[self.mine], cells)
            frames["cells"][self.mine] = _addresses(self.blind)

        self.sets = np.zeros(len(views), CELL_WEIGHTS)
        for index, name in enumerate(views):
            rows, w, count = frames["set"] == index, weights[name], CELL_INPUTS[name]
            self.sets["cell"][index, :count] = w["cell"]
            self.sets["state"][index], self.sets["update"][index] = w["state"], w["update"]
            frames["input_count"][rows] = count
            drive = _layer(self.header[rows], w["header"]) + self.means[rows, :count] @ w["mean"]
            frames["drive"][rows] = drive
        self._call("forward", self.sets)

        self.mse, self.dissimilarity = frames["pooled"][:, -2:].T.copy()
        self.inputs = frames["pooled"].copy()
        self.inputs[:, -2:] = np.log2(self.inputs[:, -2:])
        self.fusions = [(frames["set"] == i, weights[name]) for i, name in enumerate(views)]
        self.units = np.empty((len(frames), FUSION_UNITS), np.float32)
        self.fused = np.empty((len(frames), FUSED), np.float32)
        for rows, w in self.fusions:
            self.units[rows] = np.maximum(_layer(self.inputs[rows], w["fusion"]), 0)
            self.fused[rows] = expit(LN2 * _layer(self.units[rows], w["fused"]))

    @property
    def estimates(self) -> Array:
        """recording.TARGETS for each frame, not yet clipped to their scales."""
        vmaf, detail, fidelity, motion = self.fused.T
        psnr = PEAK_DB - DB_PER_DOUBLING * self.inputs[:, -2]
        return np.stack(
            [120 * vmaf - 10, psnr, 1 - self.dissimilarity, detail, fidelity, 6 * motion], 1
        )

    def gradient(self, of_estimates: Array) -> Weights:
        """Of the view's own weights. No other pass may have been made since this one."""
        of_fused = of_estimates[:, [0, 3, 4, 5]] * [120, 1, 1, 6] * LN2
        of_fused = (of_fused * self.fused * (1 - self.fused)).astype(np.float32)
        of_units, of_inputs = np.empty_like(self.units), np.empty_like(self.inputs)
        for rows, w in self.fusions:
            of_units[rows] = (of_fused[rows] @ w["fused"][:-1].T) * (self.units[rows] > 0)
            of_inputs[rows] = of_units[rows] @ w["fusion"][:-1].T
        of_log_mse = of_inputs[:, -2] - DB_PER_DOUBLING * of_estimates[:, 1]
        of_inputs[:, -2] = of_log_mse / (LN2 * self.mse)
        of_inputs[:, -1] = of_inputs[:, -1] / (LN2 * self.dissimilarity) - of_estimates[:, 2]
        self.frames["pooled"] = of_inputs
        of_sets = np.zeros_like(self.sets)
        self._call("backward", self.sets, of_sets)
        mine, count = self.mine, CELL_INPUTS[self.view]
        of_drive = self.frames["drive"][mine]
        return {
            "header": _layer_gradient(self.header[mine], of_drive),
            "state": of_sets["state"][0],
            "update": of_sets["update"][0],
            "fusion": _layer_gradient(self.inputs[mine], of_units[mine]),
            "fused": _layer_gradient(self.units[mine], of_fused[mine]),
            "mean": self.means[mine, :count].T @ of_drive,
            "cell": of_sets["cell"][0, :count],
        }

    def _call(self, function: str, *arrays: Array) -> None:
        size = ctypes.c_size_t.in_dll(self.library, "trace_size").value
        traces = _scratch(size << len(self.frames).bit_length())
        pointers = (ctypes.c_void_p(array.ctypes.data) for array in (*arrays, self.frames, traces))
        getattr(self.library, function)(*pointers, len(self.frames))


def _layer(values: Array, matrix: Array) -> Array:
    return np.asarray(values @ matrix[:-1] + matrix[-1])


def _layer_gradient(values: Array, of_outputs: Array) -> Array:
    return np.vstack([values.T @ of_outputs, of_outputs.sum(0)])


def _addresses(frames: Array) -> Array:
    return np.asarray(frames.ctypes.data + frames.strides[0] * np.arange(len(frames)))


def _link_frames(clips: Sequence[Recording]) -> Array:
    lengths = [len(clip.header) for clip in clips]
    frames = np.zeros(sum(lengths), FRAME)
    frames["cells"] = np.concatenate([_addresses(clip.cells) for clip in clips])
    parents = np.concatenate([clip.parents for clip in clips])
    starts = np.repeat(np.cumsum([0, *lengths[:-1]]), lengths)[:, None]
    frames["parents"] = np.where(parents < 0, -1, parents + starts)
    return frames


def _cells_from_headers(header: Array, count: int) -> Array:
    cells = np.zeros((len(header), layout.CELL_INPUTS + 3, count), np.float32)
    cells[:, layout.CELL_QP] = header[:, layout.HEADER_QP, None]
    cells[:, layout.CELL_INTRA] = header[:, layout.HEADER_IS_I, None]
    cells[:, layout.CELL_INPUTS] = header[:, layout.HEADER_IS_B, None] / 2
    return cells


@cache
def _scratch(size: int) -> Array:
    memory = np.zeros(size + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :]


@cache
def _compile(cells: int) -> ctypes.CDLL:
    flags = ["-O3", "-march=native", "-ffast-math", "-fopenmp-simd", "-fPIC", f"-DCELLS={cells}"]
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("recurrence.c"), Path(folder, f"{cells}.so")
        # Linked apart: -ffast-math at the link would change the whole process's arithmetic.
        compile_only = ["cc", *flags, *INCLUDES, "-c", str(source), "-o", f"{library}.o"]
        subprocess.run(compile_only, check=True)
        subprocess.run(["cc", "-shared", f"{library}.o", "-lm", "-o", str(library)], check=True)
        return ctypes.CDLL(str(library))
