"""Reads tables of rated clips."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgevq.tables import Table, read_table
from edgevq_export.fitting.samples import FitError, Floats, Samples

# The names that each column goes by.
_SOURCE = ("src", "content")
_VMAF = ("vmaf_score", "vmaf")
_LINES = ("video_height", "height")
_FPS = ("video_frame_rate", "framerate")
_BITRATE = ("video_target_bitrate", "video_bitrate")
_LOSS_COLUMNS = ("mse_mean", "plr_percent")


class RatedTable(NamedTuple):
    """Ratings of loss-free clips, with the height of their display and the ends of their scale."""

    path: Path
    display_lines: int
    low: float = 1
    high: float = 5


def complete(table: Table, column: str, low: float = 0, high: float = np.inf) -> Floats:
    values = np.array(table.numbers(column))
    for index in np.flatnonzero(~((values >= low) & (values <= high)))[:1]:
        span = f"from {low:g} to {high:g}" if high < np.inf else f"of {low:g} or more"
        raise FitError(f"{table.place(int(index), column)}: a number {span} is needed")
    return values


def read_coding(tables: Sequence[RatedTable]) -> Samples:
    """All the tables' rows, on a scale of 1 to 5. The column `table` says whose each is."""
    parts = [_read_coding(rated, number) for number, rated in enumerate(tables)]
    x, y, scenes = (np.concatenate([getattr(p, k) for p in parts]) for k in ("x", "y", "scenes"))
    return Samples(parts[0].names, x, y, scenes)


def _read_coding(rated: RatedTable, number: int) -> Samples:
    table = read_table(rated.path, (*_VMAF, *_LINES, *_FPS))

    def named(names: Sequence[str]) -> str:
        return next((name for name in names if name in table), names[0])

    vmaf, bitrate = (complete(table, named(names)) for names in (_VMAF, _BITRATE))
    lines, fps = (complete(table, named(names), 1) for names in (_LINES, _FPS))
    # AVT names other cuts of one source with a suffix; they must not end up in different folds.
    sources = table.texts(named(_SOURCE))
    scenes = np.array([name.removesuffix("_8s").partition("_cut_")[0] for name in sources])
    codecs = table.texts("video_codec") if "video_codec" in table else ["h264"] * len(table)
    sessions = table.texts("test") if "test" in table else [""] * len(table)
    # Rows of one ladder step differ in frame rate alone.
    steps = [str(step) for step in zip(sources, codecs, sessions, lines, bitrate, strict=True)]
    columns = {
        "rated_vmaf": vmaf,
        "display_lines": np.full(len(table), rated.display_lines),
        "upscale": np.maximum(rated.display_lines / lines, 1),
        "fps": fps,
        "fps_share": fps / [fps[scenes == scene].max() for scene in scenes],
        "step": np.unique(steps, return_inverse=True)[1],
        "is_h264": np.array(codecs) == "h264",
        "table": np.full(len(table), number),
    }
    share = (complete(table, "mos", rated.low, rated.high) - rated.low) / (rated.high - rated.low)
    return Samples.of(columns, 1 + 4 * share, scenes)


def read_loss(path: Path) -> Samples:
    table = read_table(path, _LOSS_COLUMNS)
    error, percent = (complete(table, column) for column in _LOSS_COLUMNS)
    columns = {"channel_mse": error, "lost_share": percent / 100}
    return Samples.of(columns, complete(table, "mos_0_5"), table.texts("content"))
