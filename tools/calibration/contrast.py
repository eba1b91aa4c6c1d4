"""The same clips at other contrasts, which the sources are short of.

Scaling a picture and the quantiser's step alike leaves the levels as they were, and scales the
error. So PSNR and motion are known for such a copy, with no encoding. SSIM and VMAF are not.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tools.calibration import recording as layout
from tools.calibration.recording import TARGETS, Recording

SPREAD, FURTHEST = 4, 8  # In steps of QP, each a decibel.
# Past these, rounding to 8 bits and the cap on PSNR break the likeness.
LOWEST_QP, HIGHEST_PSNR = 12, 50
PSNR, MOTION = TARGETS.index("psnr"), TARGETS.index("motion2")
UNKNOWN = [TARGETS.index(name) for name in ("vmaf", "ssim", "vif_scale1")]


def at_other_contrast(clip: Recording, random: np.random.Generator) -> Recording:
    shift = float(np.clip(random.normal(0, SPREAD), -FURTHEST, FURTHEST))
    qp = clip.means[:, layout.CELL_QP] + shift
    if qp.min() <= LOWEST_QP or qp.max() >= 52 or clip.targets[:, PSNR].max() >= HIGHEST_PSNR:
        return clip
    header, cells, means, targets = map(
        np.copy, (clip.header, clip.cells, clip.means, clip.targets)
    )
    header[:, layout.HEADER_QP] += shift
    cells[:, layout.CELL_QP] += shift
    means[:, layout.CELL_QP] += shift
    gain = 2 ** (shift / 6)
    targets[:, PSNR] -= 20 * np.log10(gain)
    targets[:, MOTION] = np.log2(1 + (2 ** targets[:, MOTION] - 1) * gain)
    targets[:, UNKNOWN] = np.nan
    return replace(clip, header=header, cells=cells, means=means, targets=targets)
