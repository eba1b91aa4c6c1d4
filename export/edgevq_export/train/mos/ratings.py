"""Fits the maps on people's ratings, and checks each with one source left out at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from edgevq.model import expression as ex
from edgevq_export.evaluate.figures import measure
from edgevq_export.fitting.curves import CurveFit, Formula, Parameter, evaluate, fit_curve
from edgevq_export.fitting.samples import FitError, Floats, Inputs, Samples
from edgevq_export.train.mos import maps
from edgevq_export.train.mos.constants import Constants
from edgevq_export.train.mos.tables import RatedTable, read_coding, read_loss

_CODING_START = {
    "top": Parameter(3.8, 0, 4),
    "vmaf_power": Parameter(1, 0.1, 3),
    "fineness_power": Parameter(0.5, 0, 3),
    "upscale_cost": Parameter(0.03, 0, 10),
}
# How firmly each source's own VMAF exponent is held to 1, in MOS points for a factor of e.
_SOURCE_STIFFNESS = 3.0
# The same for each further table's offset and stretch, which are held to its stated scale.
_SCALE_STIFFNESS = 10.0
# A miss past this many MOS points counts by its size and not by its square.
_OUTLIER = 0.5


def fit_constants(
    coding_tables: Sequence[RatedTable], loss_table: Path, credit: str, terms: str
) -> Constants:
    """The first coding table sets the scale, and the cost of a low frame rate."""
    coding, loss = read_coding(coding_tables), read_loss(loss_table)
    fits: dict[str, tuple[Samples, Callable[[Samples], CurveFit]]] = {
        "coding_opinion": (coding, _fit_coding),
        "kept_under_loss": (loss, _fit_loss),
        "kept_under_error": (loss, _fit_error),
    }
    constants, figures, margins, without = {}, {}, {}, {}
    for name, (samples, fit) in fits.items():
        constants[name] = rounded(fit(samples).parameters)
        predicted, left_out = leave_one_out(samples, fit)
        margins[name] = round(float(np.quantile(np.abs(predicted - samples.y), 0.9)), 2)
        parts = {name: np.ones(len(predicted), bool)}
        if samples is coding:
            table, is_h264 = coding.columns["table"], coding.columns["is_h264"] > 0
            parts = {t.path.stem: (table == n) & is_h264 for n, t in enumerate(coding_tables)}
            further = map(str, np.unique(coding.scenes[table > 0]))
            without = {scene: rounded(left_out[scene].parameters) for scene in further}
        for part, rows in parts.items():
            found = measure(predicted[rows], samples.y[rows], samples.scenes[rows])
            figures[part] = found.to_json(digits=3)
    return Constants(constants, margins, figures, without, credit, terms)


def rounded(parameters: Mapping[str, float]) -> dict[str, float]:
    return {key: float(f"{value:.4g}") for key, value in parameters.items()}


def leave_one_out(
    samples: Samples, fit: Callable[[Samples], CurveFit]
) -> tuple[Floats, dict[str, CurveFit]]:
    """Each row's prediction by a fit that never saw its source, and those fits."""
    if len(scenes := np.unique(samples.scenes)) < 2:
        raise FitError("leaving a source out needs two or more; give each row its source's name")
    predicted, fits = np.empty(len(samples.y)), {}
    for scene in map(str, scenes):
        rows = samples.scenes == scene
        fits[scene] = fit(samples.take(~rows))
        predicted[rows] = fits[scene].predict(samples.take(rows).columns)
    return predicted, fits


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
    columns = samples.columns
    table = columns["table"].astype(int)
    fixed = _fit_frame_rate(samples.take(table == 0))
    source = np.unique(samples.scenes, return_inverse=True)[1]
    weights = np.bincount(table)[table] ** -0.25  # so that a large table does not drown a small one
    weights /= weights.mean()

    count, further, sources = len(_CODING_START), table.max(), source.max() + 1
    slack = [Parameter(0.0)] * (2 * further + sources)
    start, low, high = np.array([*_CODING_START.values(), *slack]).T
    stiffness = np.repeat([_SCALE_STIFFNESS, _SOURCE_STIFFNESS], [2 * further, sources])
    # The constants are inputs of the graph, so that they keep double precision.
    x = {name: ex.feature(name) for name in (*columns, *_CODING_START, *fixed)}
    opinion = rated_opinion(x, x)

    def residuals(values: Floats) -> Floats:
        shape, offsets, stretches, bends = np.split(values, np.cumsum([count, further, further]))
        bent = 100 * (columns["rated_vmaf"] / 100) ** np.exp(bends[source])
        given = {**columns, **fixed, **dict(zip(_CODING_START, shape, strict=True))}
        mos = evaluate(opinion, {**given, "rated_vmaf": bent})
        rated = mos + np.r_[0, offsets][table] + (mos - 3) * np.r_[0, stretches][table]
        return np.concatenate([weights * (rated - samples.y), stiffness * values[count:]])

    # No row depends on two sources' bends, so one trial finds all their slopes.
    depends = np.vstack([np.eye(sources)[source], np.eye(len(slack))[:, -sources:]])
    shared = np.vstack(
        [np.ones((len(source), count + 2 * further)), np.eye(len(start))[count:, :-sources]]
    )
    best = least_squares(
        residuals,
        start,
        bounds=(low, high),
        loss="soft_l1",
        f_scale=_OUTLIER,
        jac_sparsity=np.hstack([shared, depends]),
        x_scale="jac",
        ftol=1e-6,
    )
    fitted = dict(zip(_CODING_START, map(float, best.x[:count]), strict=True))
    return CurveFit(rated_opinion, fitted | fixed)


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
