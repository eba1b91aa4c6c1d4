"""Clips as the coding network sees them, and their packing into batches of one shape."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Trace = Mapping[str, Array]

# The labels that the coding networks are fitted to. Motion is held as log2(1 + motion).
TARGETS = ("vmaf", "psnr", "ssim", "adm2", "vif_scale1", "motion2", "vmaf_v1")
MOTION = TARGETS.index("motion2")
# What carries a cell's state from frame to frame, beside the network's own inputs.
PREDICTION = ("from_list_1", "shift_x_0", "shift_y_0", "shift_x_1", "shift_y_1", "settled")
# Each cell's labels: log2 of its MSE, and 1 - SSIM.
TRUTH = ("true_error", "true_dissimilarity")
LEAST_ERROR = 0.05  # An MSE of about 60 dB.


@dataclass(frozen=True)
class Columns:
    """The inputs that a sequence holds: those of the frame, and those of each cell."""

    frame: tuple[str, ...]
    cell: tuple[str, ...]
    has_cells: bool  # Otherwise one cell stands for all, and the network does not read it.

    @property
    def has_luma(self) -> bool:
        return "luma_known" in self.cell


@dataclass(frozen=True)
class FrameSequence:
    """A clip's frames, in decoding order."""

    columns: Columns
    frames: Array  # By frame and input.
    cells: Array  # By frame, input and cell; PREDICTION and TRUTH follow the inputs.
    parents: Array  # The frame that each reference list inherits from, or -1.
    targets: Array  # NaN where a frame has no such label.

    def __len__(self) -> int:
        return len(self.frames)

    def frame_input(self, name: str) -> Array:
        return self.frames[:, self.columns.frame.index(name)]

    def cell_input(self, name: str) -> Array:
        return self.cells[:, (*self.columns.cell, *PREDICTION, *TRUTH).index(name)]

    def copy(self) -> FrameSequence:
        frames, cells, targets = map(np.copy, (self.frames, self.cells, self.targets))
        return replace(self, frames=frames, cells=cells, targets=targets)

    def part(self, start: int, count: int) -> FrameSequence:
        """A frame whose parent is cut off inherits from the first, as after a late join."""
        rows = slice(start, start + count)
        parents = np.where(self.parents[rows] < 0, -1, np.maximum(self.parents[rows] - start, 0))
        parents[0] = -1
        cells = self.cells[rows]
        return FrameSequence(self.columns, self.frames[rows], cells, parents, self.targets[rows])


def sequence_of(trace: Trace, columns: Columns, labels: Mapping[str, Array]) -> FrameSequence:
    """`labels` are in the order of the trace's frames."""
    count = len(trace["slot"])
    holders = {-1: -1}
    parents = np.empty((count, 2), np.int32)
    links = np.stack([trace[name] for name in ("slot", "source_0", "source_1")], 1).astype(int)
    for index, (slot, *sources) in enumerate(links.tolist()):
        parents[index] = [holders.get(source, -1) for source in sources]
        if slot >= 0:
            holders[slot] = index
    targets = np.stack([labels.get(name, np.full(count, np.nan)) for name in TARGETS], 1)
    targets[:, MOTION] = np.log2(1 + targets[:, MOTION])
    kept = slice(None if columns.has_cells else 1)
    planes = [trace[name][:, kept] for name in (*columns.cell, *PREDICTION)]
    if columns.has_cells and "cell_mse" in labels:
        planes += [np.log2(labels["cell_mse"] + LEAST_ERROR), 1 - labels["cell_ssim"]]
    else:
        planes += [np.full_like(planes[0], np.nan)] * len(TRUTH)
    cells = np.stack(planes, 1, dtype="f4")
    frames = np.stack([trace[name] for name in columns.frame], -1)
    return FrameSequence(columns, frames, cells, parents, targets.astype("f4"))


def assign_buffers(parents: Array) -> Array:
    """For each frame, the two buffers that it reads and the one that it writes, or -1.

    A buffer is free once its last reader has run, so far fewer are needed than a decoder has.
    """
    pairs = parents.tolist()
    last_read = {parent: index for index, pair in enumerate(pairs) for parent in pair}
    busy_until: list[int] = []
    held_in = {-1: -1}
    for index in range(len(pairs)):
        if index in last_read:
            free = (place for place, until in enumerate(busy_until) if until <= index)
            held_in[index] = place = next(free, len(busy_until))
            busy_until[place : place + 1] = [last_read[index]]
    rows = [(held_in[a], held_in[b], held_in.get(index, -1)) for index, (a, b) in enumerate(pairs)]
    return np.array(rows, np.int32)


def buffers_needed(sequences: Sequence[FrameSequence]) -> int:
    """One more than whole clips need: a part of one also keeps its first frame."""
    return 2 + max(int(assign_buffers(one.parents).max()) for one in sequences)


class Batch(NamedTuple):
    """Each array is by step and lane. `clips` tells the clips of a lane apart; -1 is padding."""

    frames: Array
    cells: Array
    buffers: Array
    targets: Array
    clips: Array


def batches(sequences: Iterator[FrameSequence], lanes: int, steps: int) -> Iterator[Batch]:
    """Plays the sequences end to end in each lane, so that no step is spent on padding.

    A sequence that a batch cuts short goes on in the same lane of the next.
    """
    numbered = enumerate(sequences)
    rests: list[Batch | None] = [None] * lanes
    while True:
        batch = None
        for lane in range(lanes):
            filled = 0
            while filled < steps and (rest := rests[lane] or _next_clip(numbered)):
                batch = batch or _padding(rest, lanes, steps)
                count = min(steps - filled, len(rest.clips))
                for whole, part in zip(batch, rest, strict=True):
                    whole[filled : filled + count, lane] = part[:count]
                rests[lane] = Batch(*(a[count:] for a in rest)) if count < len(rest.clips) else None
                filled += count
        if batch is None:
            return
        yield batch


def _next_clip(numbered: Iterator[tuple[int, FrameSequence]]) -> Batch | None:
    for number, one in numbered:
        numbers = np.full(len(one), number, np.int32)
        return Batch(one.frames, one.cells, assign_buffers(one.parents), one.targets, numbers)
    return None


def _padding(like: Batch, lanes: int, steps: int) -> Batch:
    blanks = zip(like, (0, 0, -1, math.nan, -1), strict=True)
    return Batch(*(np.full((steps, lanes, *a.shape[1:]), blank, a.dtype) for a, blank in blanks))
