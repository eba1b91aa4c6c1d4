"""Makes sure that a clean clip's labels compare the right frames of a sound stream."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from edgevq.errors import Error
from edgevq_export.labels.video import RawVideo

SAMPLING_STEP = 7  # Pixels.
# A starved encode lags a little, so only a far better match with a neighbour shows a slip.
SLIPPED_RATIO = 0.25


def check_pairing(original: RawVideo, decoded: RawVideo, coded: int, empty: Sequence[int]) -> None:
    """`coded` counts the stream's frames, and `empty` lists the places that got no picture."""
    if coded != original.frames or empty:
        shown = min(coded, original.frames - len(empty)) if empty else coded
        raise Error(f"the encode shows {shown} frames of an original that has {original.frames}")
    a, b = (
        video.planes()[0][:, ::SAMPLING_STEP, ::SAMPLING_STEP].astype(np.float32)
        for video in (original, decoded)
    )
    own, early, late = (
        np.square(first - second).mean(axis=(1, 2))
        for first, second in ((a, b), (a[1:], b[:-1]), (a[:-1], b[1:]))
    )
    for slipped, paired in ((early, own[:-1]), (late, own[1:])):
        if np.mean(slipped < SLIPPED_RATIO * paired) > 0.5:
            raise Error("the encode's frames are out of step with the original's")
