"""The pixel values that Chin's two estimates stand for, measured on a corpus."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import av
import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from edgevq.files import write_atomically
from edgevq.tables import TableWriter
from edgevq_export.corpus.store import Clip, load_corpus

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


def write_pixel_table(corpus: Path, path: Path) -> None:
    """A row for each clean clip: its MSE, and its original's activity where that is known."""
    encodes = defaultdict(list)
    for clip in load_corpus(corpus):
        if clip.parent is None:
            encodes[clip.record["source"], clip.record["original"]["filters"]].append(clip)
    text = io.StringIO()
    writer = TableWriter(text, ["clip", "pixel_activity", "pixel_mse"], versioned=True, digits=4)
    for clips in encodes.values():
        best = max(clips, key=lambda clip: clip.scores["psnr"])
        activity = _activity_of(best) if best.scores["psnr"] >= _FAITHFUL_PSNR else None
        for clip in clips:
            mse = float(np.mean(255**2 / 10 ** (clip.labels["psnr"] / 10)))
            writer.write({"clip": clip.name, "pixel_activity": activity, "pixel_mse": mse})
    write_atomically(path, text.getvalue())


def _activity_of(clip: Clip) -> float:
    with av.open(str(clip.path)) as container:
        return sobel_activity(
            frame.to_ndarray(format="yuv420p")[: frame.height]
            for index, frame in enumerate(container.decode(video=0))
            if index % _FRAME_STEP == 0
        )
