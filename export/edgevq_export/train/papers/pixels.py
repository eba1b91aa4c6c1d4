"""The pixel activity that Chin's `dct_activity` stands for, measured on a corpus."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import av
import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from edgevq.tables import read_table
from edgevq_export.corpus.store import Clip
from edgevq_export.fitting.samples import Floats
from edgevq_export.train.defaults.tables import Rows, write_rows

FILE_NAME = "pixel-activity.csv.gz"

# A corpus does not keep its originals. An encode at least this good stands in for one.
_FAITHFUL_PSNR = 38.0
_FRAME_STEP = 12


def sobel_activity(frames: Iterable[ArrayLike]) -> float:
    """The mean norm of the Sobel gradient (Chin, equation 12)."""
    means = []
    for frame in frames:
        luma = np.asarray(frame, np.float32)
        norm = np.hypot(ndimage.sobel(luma, axis=0), ndimage.sobel(luma, axis=1))
        means.append(norm[1:-1, 1:-1].mean())
    return float(np.mean(means))


def write_activities(corpus: Sequence[Clip], data: Path) -> None:
    """A row for each clean clip whose original has a faithful encode."""
    encodes = defaultdict(list)
    for clip in corpus:
        if clip.parent is None:
            encodes[clip.record["source"], clip.record["original"]["filters"]].append(clip)
    rows: list[dict[str, object]] = []
    for clips in encodes.values():
        best = max(clips, key=lambda clip: clip.scores["psnr"])
        if best.scores["psnr"] >= _FAITHFUL_PSNR:
            activity = _activity_of(best)
            rows += [{"clip": clip.name, "activity": activity} for clip in clips]
    write_rows(data / FILE_NAME, ["clip", "activity"], rows)


def activity_pairs(data: Path, rows: Rows) -> tuple[Floats, Floats]:
    """The estimated and the pixel activity of the rows that have both."""
    table = read_table(data / FILE_NAME)
    of_clip = dict(zip(table.texts("clip"), table.numbers("activity"), strict=True))
    pixel = np.array([of_clip.get(clip, np.nan) for clip in rows["clip"]])
    known = ~np.isnan(pixel + rows["dct_activity"])
    return rows["dct_activity"][known], pixel[known]


def _activity_of(clip: Clip) -> float:
    with av.open(str(clip.path)) as container:
        return sobel_activity(
            frame.to_ndarray(format="yuv420p")[: frame.height]
            for index, frame in enumerate(container.decode(video=0))
            if index % _FRAME_STEP == 0
        )
