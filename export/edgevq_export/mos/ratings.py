"""Fits the maps on people's ratings, and checks each with one source left out at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from edgevq.model import expression as ex
from edgevq.tables import Table, read_table
from edgevq_export.evaluation.figures import measure
from edgevq_export.fitting.curves import CurveFit, Formula, Parameter, fit_curve
from edgevq_export.fitting.samples import FitError, Floats, Inputs, Mask, Samples, scene_folds
from edgevq_export.mos import maps
from edgevq_export.mos.constants import Constants

UPSCALING_TABLE = Path(__file__).with_name("upscaling.csv")

_CODING_COLUMNS = ("vmaf_score", "video_height", "video_frame_rate", "video_target_bitrate")
_LOSS_COLUMNS = ("mse_mean", "plr_percent")
_CODING_START = {
    "top": Parameter(3.8, 0, 4),
    "vmaf_scale": Parameter(40, 1, 1000),
    "upscale_cost": Parameter(0.1, 0, 10),
    "blur_credit": Parameter(3, 0, 100),
}
# How firmly each source's own VMAF exponent is held to 1, in MOS points for a factor of e.
_SOURCE_STIFFNESS = 5.0


def fit_constants(
    coding_table: Path, loss_table: Path, display_lines: int, credit: str, terms: str
) -> Constants:
    """`display_lines` is the height at which the coding table's clips were shown and measured."""
    coding, is_h264 = _read_coding(coding_table, display_lines)
    loss = _read_loss(loss_table)
    upscaling = _read_upscaling()
    fits: dict[str, tuple[Samples, Callable[[Samples], CurveFit]]] = {
        "display_vmaf": (upscaling, _fit_upscaling),
        "coding_opinion": (coding, _fit_coding),
        "kept_under_loss": (loss, _fit_loss),
        "kept_under_error": (loss, _fit_error),
    }
    constants, figures, margins = {}, {}, {}
    for name, (samples, fit) in fits.items():
        constants[name] = {key: float(f"{v:.4g}") for key, v in fit(samples).parameters.items()}
        predicted = leave_one_out(samples, fit)
        rows = is_h264 if samples is coding else np.ones(len(predicted), bool)
        found = measure(predicted[rows], samples.y[rows], samples.scenes[rows])
        figures[name] = found.to_json(digits=3)
        margins[name] = round(float(np.quantile(np.abs(predicted - samples.y)[rows], 0.9)), 2)
    return Constants(constants, margins, figures, credit, terms)


def leave_one_out(samples: Samples, fit: Callable[[Samples], CurveFit]) -> Floats:
    """Each row's prediction by a fit that never saw its source."""
    predicted = np.empty(len(samples.y))
    for held_out in scene_folds(samples.scenes):
        predicted[held_out] = fit(samples.take(~held_out)).predict(samples.take(held_out).columns)
    return predicted


def _complete(table: Table, column: str) -> Floats:
    values = np.array(table.numbers(column))
    for index in np.flatnonzero(~(values >= 0))[:1]:
        raise FitError(f"{table.place(int(index), column)}: a number of 0 or more is needed")
    return values


def _read_upscaling() -> Samples:
    table = read_table(UPSCALING_TABLE)
    columns = {"vmaf": table.numbers("coded_vmaf"), "upscale": table.numbers("upscale")}
    return Samples.of(columns, table.numbers("display_vmaf"), table.texts("scene"))


def _read_coding(path: Path, display_lines: int) -> tuple[Samples, Mask]:
    table = read_table(path, _CODING_COLUMNS)
    vmaf, lines, fps, bitrate = (_complete(table, column) for column in _CODING_COLUMNS)
    sources = table.texts("src")
    codecs = table.texts("video_codec") if "video_codec" in table else ["h264"] * len(table)
    sessions = table.texts("test") if "test" in table else [""] * len(table)
    # Rows of one ladder step differ in frame rate alone.
    steps = [str(step) for step in zip(sources, codecs, sessions, lines, bitrate, strict=True)]
    columns = {
        "rated_vmaf": vmaf,
        "upscale": np.maximum(display_lines / np.maximum(lines, 1), 1),
        "fps": fps,
        "fps_share": fps / fps.max(initial=1),
        "step": np.unique(steps, return_inverse=True)[1],
    }
    # AVT names other cuts of one source with a suffix; they must not end up in different folds.
    scenes = [name.removesuffix("_8s").partition("_cut_")[0] for name in sources]
    samples = Samples.of(columns, _complete(table, "mos"), scenes)
    return samples, np.array(codecs) == "h264"


def _read_loss(path: Path) -> Samples:
    table = read_table(path, _LOSS_COLUMNS)
    error, percent = (_complete(table, column) for column in _LOSS_COLUMNS)
    columns = {"channel_mse": error, "lost_share": percent / 100}
    return Samples.of(columns, _complete(table, "mos_0_5"), table.texts("content"))


def _fit_upscaling(samples: Samples) -> CurveFit:
    start = {"blur": Parameter(0.1, 0), "enlargement": Parameter(1, 0)}
    return fit_curve(maps.display_vmaf, start, samples)


def _fit_loss(samples: Samples) -> CurveFit:
    start = {"half_mse": Parameter(200, 1), "half_lost_share": Parameter(0.03, 1e-4)}
    return _fit_kept(maps.kept_under_loss, start, samples)


def _fit_error(samples: Samples) -> CurveFit:
    start = {"half_mse": Parameter(50, 1), "power": Parameter(1, 0.1)}
    return _fit_kept(maps.kept_under_error, start, samples)


def _fit_kept(kept: Formula, start: Mapping[str, Parameter], samples: Samples) -> CurveFit:
    """The loss-free clips' ratings are missing, so their level is one more constant."""
    parameters = {"loss_free": Parameter(4.5, 0, 5), **start}
    return fit_curve(lambda x, p: p["loss_free"] * kept(x, p), parameters, samples)


def rated_opinion(x: Inputs, p: Inputs) -> ex.Expression:
    """A rated clip's VMAF also fell for each frame that was repeated. Ours does not, so undo it."""
    spatial = ex.minimum(x["rated_vmaf"] / x["fps_share"] ** p["repeat_power"], 100)
    return maps.coding_opinion({**x, "display_vmaf": spatial}, p)


def _fit_coding(samples: Samples) -> CurveFit:
    """VMAF misjudges some sources throughout (it takes lost noise for lost detail).

    A plain fit would answer with a flat curve, on which even VMAF 0 is fair. So while fitting,
    each source may bend its VMAF a little, and the curve follows the ratings within a source.
    """
    fixed = _fit_frame_rate(samples)
    columns = samples.columns
    source = np.unique(samples.scenes, return_inverse=True)[1]
    bends = [Parameter(0.0)] * (source.max() + 1)
    start, low, high = np.array([*_CODING_START.values(), *bends]).T
    count = len(_CODING_START)

    def curve(values: Floats) -> CurveFit:
        fitted = dict(zip(_CODING_START, map(float, values[:count]), strict=True))
        return CurveFit(rated_opinion, fitted | fixed)

    def residuals(values: Floats) -> Floats:
        bent = 100 * (columns["rated_vmaf"] / 100) ** np.exp(values[count:][source])
        missed = curve(values).predict({**columns, "rated_vmaf": bent}) - samples.y
        return np.concatenate([missed, _SOURCE_STIFFNESS * values[count:]])

    # The step is wide because constants are rounded to float32 on their way into the graph.
    best = least_squares(residuals, start, bounds=(low, high), diff_step=1e-3, x_scale="jac")
    return curve(best.x)


def _fit_frame_rate(samples: Samples) -> dict[str, float]:
    """From pairs of clips that differ in frame rate alone, where it cannot pass for size."""
    columns = samples.columns
    step, fps, vmaf = columns["step"], columns["fps"], columns["rated_vmaf"]
    slow, fast = np.nonzero((step[:, None] == step) & (fps[:, None] < fps))
    if len(slow) < 4:
        raise FitError("the coding table needs four pairs of clips that differ in frame rate alone")
    pairs = {"slow": fps[slow], "fast": fps[fast], "vmaf": vmaf[fast], "mos": samples.y[fast]}

    def vmaf_when_slow(x: Inputs, p: Inputs) -> ex.Expression:
        return x["vmaf"] * (x["slow"] / x["fast"]) ** p["repeat_power"]

    def mos_when_slow(x: Inputs, p: Inputs) -> ex.Expression:
        ratio = maps.smoothness({"fps": x["slow"]}, p) / maps.smoothness({"fps": x["fast"]}, p)
        return 1 + (x["mos"] - 1) * ratio

    scenes = samples.scenes[slow]
    by_vmaf, by_mos = (Samples.of(pairs, labels[slow], scenes) for labels in (vmaf, samples.y))
    return (
        fit_curve(vmaf_when_slow, {"repeat_power": Parameter(0.3, 0)}, by_vmaf).parameters
        | fit_curve(mos_when_slow, {"fps_power": Parameter(0.3, 0)}, by_mos).parameters
    )
