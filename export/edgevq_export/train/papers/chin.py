"""Chin: four curves of MOS against MSE and activity, and five models of loss on top of them."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean

from edgevq.model import Card, Model
from edgevq.model import expression as ex

CREDIT = 'M. Chin, "Video quality evaluation in IP networks", MSc thesis, IST Lisbon, 2012'

MSE, ACTIVITY = "laplace_mse", "dct_activity"
CODING_FEATURES = (MSE, ACTIVITY)

# The terms of the exponent in equations 18, 20, 23 and 25, and the candidates for equation 28.
LOSS_TERMS = {
    "plr": ("plr",),
    "frame-type": ("lost_i_blocks", "lost_p_blocks", "lost_b_blocks"),
    "movement": ("lost_i_blocks", "lost_p_moving", "lost_b_moving"),
    "dependencies": (
        *("lost_i_blocks", "lost_p_fast", "lost_b_fast"),
        *("dependent_i_fast", "dependent_p_fast"),
    ),
    "statistical": (
        *("plr", "max_lost_i", "max_lost_p", "mean_lost", "mean_lost_i", "mean_lost_p"),
        *("max_burst_i", "max_burst_p", "frame_burst_i", "mean_burst_i", "long_burst_i"),
        *("frame_burst_p", "mean_burst_p", "long_burst_p", "loss_distance", "burst_distance"),
        "fPL",
    ),
}

CODING_CHOICES = (
    "The MSE is the mean over frames of an estimate after Brandão and Queluz (2010): a Laplace "
    "density is fitted to each luma frequency of each frame, and the error is integrated over each "
    "quantiser bin. A skipped macroblock keeps the error of what it copies.",
    "Activity is equations 14 and 15, on the dequantised luma coefficients.",
)
LOSS_CHOICES = (
    "A packet is a slice, and loss ratios are in percent.",
    "Equation 22 is given the minus sign that 19 and 24 have.",
    "The thresholds 10 and 25 are taken as quarter pixels. A lost block's vector is estimated from "
    "the blocks above and below it, or else from the frame before.",
)

# Each curve of Table 3 takes the MSE, the activity and the betas, and gives a MOS from 0 to 1.
Curve = Callable[[ex.Expression, ex.Expression, Sequence[ex.Operand]], ex.Expression]


def linear(
    mse: ex.Expression, activity: ex.Expression, beta: Sequence[ex.Operand]
) -> ex.Expression:
    return ex.clamp(1 - (beta[0] * activity + beta[1]) * mse, 0, 1)


def exponential(
    mse: ex.Expression, activity: ex.Expression, beta: Sequence[ex.Operand]
) -> ex.Expression:
    return ex.exp(-mse / (beta[0] * ex.exp(activity * beta[1])))


def sigmoid1(
    mse: ex.Expression, activity: ex.Expression, beta: Sequence[ex.Operand]
) -> ex.Expression:
    steepness = beta[0] * ex.exp(activity * beta[1])
    middle = beta[2] * ex.exp(activity * beta[3])
    return ex.sigmoid(steepness * (middle - mse)) / ex.sigmoid(steepness * middle)


def sigmoid2(
    mse: ex.Expression, activity: ex.Expression, beta: Sequence[ex.Operand], base: float = 10
) -> ex.Expression:
    """`base` is that of the logarithm in the PSNR, which is held at 60 dB."""
    psnr = 10 / math.log(base) * (math.log(255**2) - ex.log(ex.maximum(mse, 255**2 / 1e6)))
    return ex.sigmoid((beta[0] * activity + beta[1]) * (psnr - (beta[2] * activity + beta[3])))


CURVES: dict[str, Curve] = {
    "linear": linear,
    "exponential": exponential,
    "sigmoid1": sigmoid1,
    "sigmoid2": sigmoid2,
}

_TABLE_4 = {
    "linear": (-0.0001, 0.009),
    "exponential": (31.620, 0.017),
    "sigmoid1": (0.086, 0.017, 16.750, 0.019),
    "sigmoid2": (0.0003, 0.189, -0.180, 81.002),
}
_TABLE_13 = (3.28, 2.87, 3.88, 5.08, 4.06, 3.38, 2.19, 2.33, 2.56, 3.10, 3.00, 2.54)

# Pixel activity = slope * dct_activity + intercept, by least squares on the corpus.
ACTIVITY_SLOPE, ACTIVITY_INTERCEPT = 3.91, 1.05

_PUBLISHED_NOTES = (
    *CODING_CHOICES,
    "Table 4 belongs to the Sobel activity of the pixels, so dct_activity is first mapped to it: "
    f"slope {ACTIVITY_SLOPE} and intercept {ACTIVITY_INTERCEPT}, a line fitted on our corpus.",
)
_CURVE_NOTES = {
    "linear": "Table 4 rounds the slope to -0.0001, so above an activity of 90 the line rises with "
    "the MSE. The score is held at its top there.",
    "sigmoid1": "Table 4 prints beta 2 as 0.017, which makes the curve a step. With -0.017 it "
    "agrees with the other three curves, so mos uses that, and mos_as_printed the printed value.",
    "sigmoid2": "Table 4 puts the middle of the curve near 65 dB. It agrees with the other three "
    "curves if the PSNR is taken with the natural logarithm, so mos uses that, and mos_as_printed "
    "uses decibels.",
}


def _pixel_inputs() -> tuple[ex.Expression, ex.Expression]:
    mse, activity = ex.feature(MSE, 0, 2048, 30), ex.feature(ACTIVITY, 0, 100, 15)
    return mse, ACTIVITY_SLOPE * activity + ACTIVITY_INTERCEPT


def _card(method: str, summary: str, *notes: str) -> Card:
    return Card(
        method=method,
        summary=summary,
        probe="parser",
        credit=CREDIT,
        notes=(*_PUBLISHED_NOTES, *notes),
        ranges={"width": (352, 352), "height": (288, 288)},
    )


def published_curve(name: str) -> Model:
    (mse, activity), beta = _pixel_inputs(), _TABLE_4[name]
    printed = opinion = CURVES[name](mse, activity, beta)
    if name == "sigmoid1":
        opinion = sigmoid1(mse, activity, (beta[0], -beta[1], *beta[2:]))
    elif name == "sigmoid2":
        opinion = sigmoid2(mse, activity, beta, base=math.e)
    scores = [ex.Score("mos", 1 + 4 * opinion, 1, 5), ex.Score("mos_0_1", opinion, 0, 1)]
    if opinion is not printed:
        scores.append(ex.Score("mos_as_printed", 1 + 4 * printed, 1, 5))
    card = _card(
        f"{name} curve",
        f"Chin's {name} curve with Table 4: MOS of coding alone, for CIF",
        "mos_0_1 is on the scale of chapter 3; mos is 1 + 4 times that.",
        *([_CURVE_NOTES[name]] if name in _CURVE_NOTES else []),
    )
    return ex.build_model(f"chin-{name}-published", scores, card)


def published_plr() -> Model:
    theta = fmean(_TABLE_13)
    coding = exponential(*_pixel_inputs(), _TABLE_4["exponential"])
    opinion = coding * ex.exp(-ex.feature("plr", 0, 100, unit="%") / theta)
    scores = [ex.Score("mos", 1 + 4 * opinion, 1, 5), ex.Score("mos_0_5", 5 * opinion, 0, 5)]
    card = _card(
        "exponential in the loss ratio",
        "Chin's equation 18 on the exponential curve: MOS of coding and slice loss, for CIF",
        LOSS_CHOICES[0],
        f"The thesis does not print its one theta. This is {theta:.4g}, the mean of Table 13.",
        "The loss-free score is the exponential curve's, the one that Table 4 gives without doubt.",
        "mos_0_5 is on the scale of chapter 4; mos is 1 + 0.8 times that.",
    )
    return ex.build_model("chin-plr-published", scores, card)
