"""Still pictures that are skipped for long, as screens and fixed cameras send them.

They need no encoding: a frame that skips every block of a still picture has the scores of the
first frame, whatever its QP, since VMAF counts no motion in a clip's first frame either.
"""

from __future__ import annotations

import numpy as np

from tools.calibration import recording as layout
from tools.calibration.recording import Recording


def held_still(clip: Recording, frames: int, random: np.random.Generator) -> Recording:
    """The clip's first frame, and then frames that skip it all at a QP no finer."""
    index = np.arange(frames)
    period = int(random.choice([1, 1, 3, 4]))  # From one P frame to the next.
    is_b = (index - 1) % period > 0
    is_b[0] = False
    qp = min(clip.means[0, layout.CELL_QP] + random.uniform(0, 20), 51)
    macroblocks = 2 ** clip.header[0, layout.HEADER_SIZE]
    size = random.uniform(1, 8) + random.uniform(0, 0.006) * macroblocks

    header = np.repeat(clip.header[:1], frames, 0)
    header[1:, layout.HEADER_QP] = qp
    header[1:, layout.HEADER_BITS] = np.log2(1 + 64 * size / macroblocks)
    header[1:, layout.HEADER_IS_I] = 0
    header[:, layout.HEADER_IS_B], header[:, layout.HEADER_REFERENCE] = is_b, ~is_b
    header[1:, layout.HEADER_DISTANCE] = np.log2(np.where(is_b, (index - 1) % period, period))[1:]

    cell = np.zeros((frames, layout.CELL_INPUTS + 3), np.float32)
    cell[:, layout.CELL_QP] = qp
    cell[:, [layout.CELL_AT_REST, layout.CELL_SKIP]] = 1
    cell[:, layout.CELL_BIPREDICTED], cell[:, layout.CELL_INPUTS] = is_b, is_b / 2
    cells, means = np.repeat(cell[..., None], layout.CELLS, 2), cell[:, : layout.CELL_INPUTS]
    cells[0], means[0] = clip.cells[0], clip.means[0]

    latest = np.maximum.accumulate(np.where(is_b, 0, index))
    parents = np.repeat(np.r_[-1, latest[:-1]][:, None], 2, 1).astype(np.int32)
    parsed = (index < 2) | (random.random(frames) < 0.15)
    return Recording(header, cells, means, parsed, parents, np.repeat(clip.targets[:1], frames, 0))
