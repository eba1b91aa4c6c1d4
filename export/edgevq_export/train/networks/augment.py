"""Draws training sequences, and varies them in ways whose true scores need no new encode."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edgevq_export.train.networks.sequences import (
    MOTION,
    PREDICTION,
    TARGETS,
    TRUTH,
    Array,
    Columns,
    FrameSequence,
)

LONGEST, BRIEF = 120, 12  # Frames of a clip that are played at a time.
STEADY_VMAF, BRIEF_SHARE = 20, 0.6
# Shares of the sequences drawn.
JOINED, STILL, OTHER_CONTRAST, NO_LUMA, FADED_LUMA = 0.03, 0.04, 0.2, 0.12, 0.08
BLIND_STILL = 0.12  # Headers show less of a still, so it takes more of them.
OTHER_BASE_QP = 0.15  # Not every encoder states a base QP, or means by it what x264 does.
INPUT_NOISE, EXACT = 0.08, ("qp", "intra", "luma_known", "luma_qp", *PREDICTION, *TRUTH)
SETTLING_FRAMES = 50  # As in csrc/estimate/distortion.c.
LONGEST_AGE = 24  # As in csrc/estimate/frame_history.c.
# Past these, rounding to 8 bits and the cap on PSNR break the likeness between contrasts.
LOWEST_QP, HIGHEST_QP, HIGHEST_PSNR = 12, 51, 50
VMAF, PSNR = map(TARGETS.index, ("vmaf", "psnr"))
NEED_PIXELS = [TARGETS.index(name) for name in ("vmaf", "ssim", "vif_scale1", "vmaf_v1")]
# Each of these is log2(1 + a power of the picture's contrast).
LUMA_POWERS = {"luma_contrast": 2, "luma_texture": 2, "luma_information": 2, "luma_edges": 1}


def draw(
    sequences: Sequence[FrameSequence], chances: Array, random: np.random.Generator
) -> Iterator[FrameSequence]:
    while True:
        for index in random.choice(len(sequences), 256, p=chances / chances.sum()):
            yield _vary(sequences[index], random)


def input_gains(columns: Columns, random: np.random.Generator) -> Array:
    """Factors for the cells' inputs, a row for each sequence drawn.

    There are few scenes, and without this noise a network learns to tell them apart.
    """
    noisy = [name not in EXACT for name in (*columns.cell, *PREDICTION, *TRUTH)]
    return np.asarray(1 + random.normal(0, INPUT_NOISE, (4096, len(noisy))) * noisy, "f4")


def _vary(clip: FrameSequence, random: np.random.Generator) -> FrameSequence:
    starts = np.flatnonzero(clip.parents[: max(1, len(clip) - LONGEST // 2), 0] < 0)
    # The frames of a steady clip are much alike, so its start teaches most of what it can.
    brief = np.ptp(clip.targets[:, VMAF]) < STEADY_VMAF and random.random() < BRIEF_SHARE
    part = clip.part(int(random.choice(starts)), BRIEF if brief else LONGEST)
    kind = random.random()
    if kind < JOINED and len(part) > 2:
        part = joined_late(part, int(random.integers(1, len(part) // 2 + 1)))
    elif kind < JOINED + (STILL if clip.columns.has_cells else BLIND_STILL):
        part = held_still(clip, int(random.integers(20, 70)), random)
    if random.random() < OTHER_CONTRAST:
        part = at_other_contrast(part, float(np.clip(random.normal(0, 4), -8, 8)))
    if "base_qp_gap" in part.columns.frame and random.random() < OTHER_BASE_QP:
        part = with_base_qp(part, int(random.integers(20, 36)) if random.random() < 0.4 else None)
    kind = random.random()
    if kind < NO_LUMA + FADED_LUMA:
        part = with_less_luma(part, 0 if kind < NO_LUMA else random.random())
    return part


def with_less_luma(clip: FrameSequence, share: float, frames: slice = slice(None)) -> FrameSequence:
    """The core scales every luma input by the share that is known, so this is a fade."""
    names = [name for name in clip.columns.cell if name.startswith("luma_")]
    clip = clip.copy() if names else clip
    for name in names:
        clip.cell_input(name)[frames] *= share
    return clip


def with_base_qp(clip: FrameSequence, base: int | None) -> FrameSequence:
    clip = clip.copy()
    clip.frame_input("base_qp_stated")[:] = base is not None
    clip.frame_input("base_qp_gap")[:] = 0 if base is None else base - clip.frame_input("frame_qp")
    return clip


def joined_late(clip: FrameSequence, start: int) -> FrameSequence:
    """As a receiver sees it that tunes in after the key frame."""
    part = clip.part(start, len(clip)).copy()
    keys = np.flatnonzero(part.frame_input("is_i"))
    before_key = slice(keys[0] if len(keys) else None)
    for name in (name for name in clip.columns.frame if name.startswith("key_")):
        part.frame_input(name)[before_key] = 0
    return with_less_luma(part, 0, before_key)


def at_other_contrast(clip: FrameSequence, decibels: float) -> FrameSequence:
    """Scaling a picture and the quantiser's step alike leaves the levels as they were.

    So PSNR, ADM and motion are known for such a copy. SSIM, VIF and VMAF are not.
    """
    qp = clip.frame_input("frame_qp") + decibels
    if qp.min() <= LOWEST_QP or qp.max() > HIGHEST_QP or clip.targets[:, PSNR].max() > HIGHEST_PSNR:
        return clip
    clip, gain = clip.copy(), 2 ** (decibels / 6)
    clip.frame_input("frame_qp")[:] += decibels
    clip.cell_input("qp")[:] += decibels
    if clip.columns.has_luma:
        _scale_luma(clip, decibels, gain)
    clip.targets[:, PSNR] -= 20 * np.log10(gain)
    clip.targets[:, MOTION] = np.log2(1 + (2 ** clip.targets[:, MOTION] - 1) * gain)
    clip.targets[:, NEED_PIXELS] = clip.cell_input("true_dissimilarity")[:] = np.nan
    clip.cell_input("true_error")[:] += 2 * np.log2(gain)
    return clip


def _scale_luma(clip: FrameSequence, decibels: float, gain: float) -> None:
    known = clip.cell_input("luma_known")
    each = 1 / np.maximum(known, 1e-3)
    clip.cell_input("luma_qp")[:] += decibels * known
    flatness = np.minimum(clip.cell_input("luma_flatness") * each, 1)
    clip.cell_input("luma_flatness")[:] = known * flatness / (flatness + (1 - flatness) * gain**2)
    for name in clip.columns.cell:
        if power := LUMA_POWERS.get(name.rstrip("_0123")):
            plain = np.exp2(clip.cell_input(name) * each) - 1
            clip.cell_input(name)[:] = known * np.log2(1 + plain * gain**power)


def held_still(clip: FrameSequence, count: int, random: np.random.Generator) -> FrameSequence:
    """The clip's first frame, and then frames that skip it all at a QP no finer.

    They have the first frame's scores, since VMAF counts no motion in a first frame either.
    """
    index = np.arange(count)
    period = int(random.choice([1, 1, 3, 4]))  # From one P frame to the next.
    is_b = ((index - 1) % period > 0) & (index > 0)
    latest = np.maximum.accumulate(np.where(is_b, 0, index))
    parents = np.repeat(np.r_[-1, latest[:-1]][:, None], 2, 1)
    frames, cells, targets = (
        a[:1].repeat(count, 0) for a in (clip.frames, clip.cells, clip.targets)
    )
    still = FrameSequence(clip.columns, frames, cells, parents, targets)

    qp = min(float(clip.cell_input("qp")[0].mean()) + random.uniform(0, 20), HIGHEST_QP)
    first_qp = clip.frame_input("frame_qp")[0]
    blocks = 2 ** clip.frame_input("frame_size")[0]
    size = random.uniform(1, 8) + random.uniform(0, 0.006) * blocks
    bits, b_seen = np.log2(1 + 64 * size / blocks), np.maximum.accumulate(is_b)
    of_frame: dict[str, Any] = {
        "frame_qp": qp,
        "frame_bits": bits,
        "key_qp_gap": first_qp - qp,
        "p_seen": 1,
        "p_qp_gap": 0,
        "p_bits": bits,
        "b_seen": b_seen,
        "b_qp_gap": 0,
        "b_bits": b_seen * bits,
        "b_share": b_seen * (period - 1) / period,
        "since_key": np.log2(1 + np.minimum(index, LONGEST_AGE)),
        "is_i": 0,
        "is_b": is_b,
        "is_reference": ~is_b,
        "distance": np.log2(np.where(is_b, (index - 1) % period, period)),
        "unread": (index > period) & (random.random(count) < 0.85),
    }
    for name in of_frame.keys() & set(clip.columns.frame):
        still.frame_input(name)[1:] = np.broadcast_to(of_frame[name], count)[1:]
    if "base_qp_gap" in clip.columns.frame and clip.frame_input("base_qp_stated")[0]:
        gaps = still.frame_input("base_qp_gap")
        gaps[1:] += first_qp - qp
        if random.random() < 0.5:  # At a constant QP, the base is that of the P frames.
            gaps -= gaps[-1]
    of_cell: dict[str, ArrayLike] = {"qp": qp, "at_rest": 1, "skip": 1, "bipredicted": is_b}
    unread = of_frame["unread"] if "unread" in clip.columns.frame else False
    of_cell |= {"from_list_1": is_b / 2, "settled": (index >= SETTLING_FRAMES) | unread}
    for name in (*clip.columns.cell, "from_list_1", "settled"):
        if not name.startswith("luma_"):
            still.cell_input(name)[1:] = np.broadcast_to(of_cell.get(name, 0), count)[1:, None]
    return still
