"""Fits the session model on rated viewings, and checks it with one source left out at a time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from edgevq.model import Card, Model
from edgevq.model import expression as ex
from edgevq_export.evaluate.figures import measure
from edgevq_export.fitting.curves import CurveFit, Parameter, evaluate
from edgevq_export.fitting.samples import Floats, Inputs, Samples
from edgevq_export.train.mos.ratings import leave_one_out, rounded

# A short viewing is judged by how many stalls it had, and a long one by how often they came. The
# rated viewings are too short to say where one turns into the other, so these are assumptions.
STALL_MEMORY_SECONDS = 120.0
STARTUP_MEMORY_SECONDS = 30.0
_TYPICAL_SECONDS = 30.0  # the length at which the costs are stated

_MOST = 1e9
_RANGES = {
    "played_seconds": (0, _MOST, _TYPICAL_SECONDS, "s"),
    **dict.fromkeys(("mos_mean", "mos_late", "mos_held"), (1, 5, 3, "MOS")),
    "startup_seconds": (0, _MOST, 0, "s"),
    "stall_count": (0, _MOST, 0, "stalls"),
    "stall_seconds": (0, _MOST, 0, "s"),
    "stall_root_sum": (0, _MOST, 0, "s^0.5"),
}
# The bounds give the model its properties: no weight is negative, and the pooled ones sum to 1.
_START = {
    "late_share": Parameter(0.4, 0, 1),
    "held_share": Parameter(0.5, 0, 1),
    "startup_cost": Parameter(0.05, 0, 10),
    "count_cost": Parameter(0.03, 0, 10),
    "root_cost": Parameter(0.04, 0, 10),
    "length_cost": Parameter(0.03, 0, 10),
}


def session_opinion(x: Inputs, p: Inputs) -> ex.Expression:
    """The pooled MOS, shrunk towards 1 by the waiting."""
    early = x["mos_mean"] + p["held_share"] * (x["mos_held"] - x["mos_mean"])
    picture = early + p["late_share"] * (x["mos_late"] - early)

    def diluted(cost: ex.Expression, memory: float) -> ex.Expression:
        return cost * (_TYPICAL_SECONDS + memory) / (x["played_seconds"] + memory)

    stalling = p["count_cost"] * x["stall_count"] + p["root_cost"] * x["stall_root_sum"]
    stalling += p["length_cost"] * x["stall_seconds"]
    startup = p["startup_cost"] * ex.sqrt(x["startup_seconds"])
    waiting = diluted(stalling, STALL_MEMORY_SECONDS) + diluted(startup, STARTUP_MEMORY_SECONDS)
    return 1 + (picture - 1) * ex.exp(-waiting)


def fit_session(
    viewings: Samples, tables: Sequence[str], name: str, credit: str, terms: str
) -> Model:
    """`tables` names the tables that the column `table` counts."""
    predicted, _ = leave_one_out(viewings, _fit)
    figures, misses = {}, []
    for number, table in enumerate(tables):
        rows = viewings.columns["table"] == number
        ratings, scenes = viewings.y[rows], viewings.scenes[rows]
        found = measure(predicted[rows], ratings, scenes).to_json(digits=3)
        figures[table] = {key: found[key] for key in ("rows", "scenes", "plcc", "srocc")}
        # Each panel of viewers uses the scale in its own way, which is no error of the model's.
        misses.append(
            ratings - np.polyval(np.polyfit(predicted[rows], ratings, 1), predicted[rows])
        )
    margin = round(float(np.quantile(np.abs(np.concatenate(misses)), 0.9)), 2)

    inputs = {feature: ex.feature(feature, *span) for feature, span in _RANGES.items()}
    value = CurveFit(session_opinion, rounded(_fit(viewings).parameters)).lower(inputs)
    seconds = viewings.columns["played_seconds"]
    card = Card(
        method="pooled MOS, shrunk by start-up delay and stalls",
        summary="Opinion of a whole viewing, for `edgevq session`",
        credit=credit,
        terms=terms,
        notes=(
            f"Fitted on {len(seconds)} viewings of {seconds.min():.0f} to {seconds.max():.0f} s.",
            "The figures leave out one source at a time.",
        ),
        figures=figures,
    )
    score = ex.Score("session_mos", value, 1, 5, (value - margin, value + margin))
    return ex.build_model(name, [score], card)


def _fit(viewings: Samples) -> CurveFit:
    columns = viewings.columns
    table = columns["table"].astype(int)
    weights = np.bincount(table)[table] ** -0.35  # so that a large table does not drown a small one
    tables = [table == number for number in np.unique(table)]
    # The constants are inputs of the graph, so that they keep double precision.
    x = {name: ex.feature(name) for name in (*columns, *_START)}
    opinion = session_opinion(x, x)

    def residuals(values: Floats) -> Floats:
        mos = evaluate(opinion, {**columns, **dict(zip(_START, values, strict=True))})
        misses = np.empty(len(mos))
        for rows in tables:  # each on a scale of its own
            line = np.column_stack([mos[rows], np.ones(rows.sum())])
            scale = np.linalg.lstsq(line, viewings.y[rows], rcond=None)[0]
            misses[rows] = line @ scale - viewings.y[rows]
        return np.asarray(weights * misses)

    start, low, high = np.array(list(_START.values())).T
    best = least_squares(residuals, start, bounds=(low, high), x_scale=start)
    return CurveFit(session_opinion, dict(zip(_START, map(float, best.x), strict=True)))
