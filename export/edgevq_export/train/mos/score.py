"""The maps joined into one score: as a part of a model's graph, and as a label."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from edgevq.model import expression as ex
from edgevq_export.fitting.curves import evaluate
from edgevq_export.fitting.samples import Floats, Inputs
from edgevq_export.train.mos import maps
from edgevq_export.train.mos.constants import Constants, load_constants

LOWEST, HIGHEST = 1.0, 5.0
MOST_UPSCALING = 8.0
# No ratings at hand have missing frames, so this is an assumption. A missing frame that harms no
# other is a brief repeat, which Staelens's viewers minded less than a torn picture: its area is
# discounted by this share. The discount shrinks to nothing as damage fills the span.
REPEAT_DISCOUNT = 0.5
# Also an assumption, as the ratings come with no motion. A low frame rate cost AVT's least affected
# sources about half the fitted exponent: a still scene gets that, rising to all at this speed.
STILL_SHARE = 0.5
LIVELY_HEIGHTS_A_SECOND = 0.1


def mos_inputs() -> dict[str, ex.Expression]:
    """The features that `mos_score` reads. A model that reads one too must use this declaration."""
    declared = (
        ("width", 16, 8192, 1920, "pixels"),
        ("height", 16, 8192, 1080, "pixels"),
        ("display_width", 16, 8192, 1920, "pixels"),
        ("display_height", 16, 8192, 1080, "pixels"),
        ("fps", 1, 120, 30, "1/s"),
        ("loss_mse", 0, 4000, 0, "levels^2"),
        ("loss_missing_area", 0, 1, 0, "share"),
        ("loss_damaged_frames", 0, 1, 0, "share"),
        ("loss_frozen_frames", 0, 1, 0, "share"),
    )
    return {item[0]: ex.feature(*item) for item in declared}


def mos_score(display_vmaf: ex.Score, inputs: Inputs | None = None) -> ex.Score:
    """The `mos` output, from a prediction of `vmaf_display` as it would be without loss.

    `inputs` are the model's own. If they hold `mv_mean`, a low frame rate costs a calm scene less.
    The interval joins the maps' own error with the width of the VMAF interval.
    """
    x, constants = {**mos_inputs(), **(inputs or {})}, load_constants()
    # The picture is fitted inside the display, so the tighter side decides.
    fitted = ex.minimum(x["display_width"] / x["width"], x["display_height"] / x["height"])
    upscale = ex.clamp(fitted, 1, MOST_UPSCALING)
    lines = ex.minimum(x["display_width"], x["display_height"])  # a phone may be held upright
    intact = ex.relu(1 - x["loss_damaged_frames"] - x["loss_frozen_frames"])
    lost = ex.relu(x["loss_missing_area"] - REPEAT_DISCOUNT * intact * x["loss_frozen_frames"])
    damage = {"channel_mse": x["loss_mse"], "lost_share": lost}
    kept = maps.kept_under_loss(damage, constants.of("kept_under_loss"))

    fps = _felt_fps(x["fps"], x["mv_mean"] / x["height"]) if "mv_mean" in x else x["fps"]

    def opinion(vmaf: ex.Operand) -> ex.Expression:
        return _opinion(ex.clamp(vmaf, 0, 100), lines, upscale, fps, kept, constants)

    value = opinion(display_vmaf.value)
    low, high = map(opinion, display_vmaf.interval) if display_vmaf.interval else (value, value)
    spread = (high - low) * 0.5
    # The heavier the loss, the less the coding map's error matters.
    by_coding, by_loss = constants.margins["coding_opinion"], constants.margins["kept_under_loss"]
    own = by_loss + (by_coding - by_loss) * kept
    margin = ex.sqrt(spread * spread + own * own)
    return ex.Score("mos", value, LOWEST, HIGHEST, (value - margin, value + margin))


def proxy_mos(vmaf_clean: ArrayLike, channel_mse: ArrayLike = 0.0) -> Floats:
    """A stand-in for opinion scores, from true metrics: no person rated these clips.

    `vmaf_clean` is the VMAF without loss, and `channel_mse` the error of the damaged decode
    against the loss-free one. As in the papers' tests, the clip is taken to be shown at its own
    size, at 30 frames a second. An unknown metric gives an unknown label.
    """
    constants = load_constants()
    columns = {"vmaf": np.asarray(vmaf_clean, float), "channel_mse": np.asarray(channel_mse, float)}
    x = {name: ex.feature(name) for name in columns}
    kept = maps.kept_under_error(x, constants.of("kept_under_error"))
    lines, upscale, fps = map(ex.constant, (maps.VMAF_DISPLAY_LINES, 1, maps.SMOOTH_FPS))
    mos = evaluate(_opinion(x["vmaf"], lines, upscale, fps, kept, constants), columns)
    return np.where(np.isnan(columns["vmaf"] + columns["channel_mse"]), np.nan, mos)


def _felt_fps(fps: ex.Expression, heights_a_frame: ex.Expression) -> ex.Expression:
    """The frame rate at which a lively scene would look as jerky as this one."""
    liveliness = ex.clamp(heights_a_frame * fps * (1 / LIVELY_HEIGHTS_A_SECOND), 0, 1)
    share = STILL_SHARE + (1 - STILL_SHARE) * liveliness
    return maps.SMOOTH_FPS * ex.exp(share * ex.log(fps * (1 / maps.SMOOTH_FPS)))


def _opinion(
    vmaf: ex.Expression,
    display_lines: ex.Expression,
    upscale: ex.Expression,
    fps: ex.Expression,
    kept: ex.Expression,
    constants: Constants,
) -> ex.Expression:
    x = {"display_vmaf": vmaf, "display_lines": display_lines, "upscale": upscale, "fps": fps}
    return LOWEST + (maps.coding_opinion(x, constants.of("coding_opinion")) - LOWEST) * kept
