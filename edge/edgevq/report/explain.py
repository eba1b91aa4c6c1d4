"""Why a score is what it is, found by asking the model what it would be otherwise.

This needs nothing of the graph's shape, so it serves a line, a formula and a network alike.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from edgevq.core.feature_table import FEATURES
from edgevq.model.runtimes import Runtime
from edgevq.report.viewer_words import feature_meaning
from edgevq.support.wording import goodness

_SMOOTH_RATE = 60.0
_MOST_TERMS = 5
_NEGLIGIBLE = 0.002  # of the score's range


class Term(NamedTuple):
    feature: str
    meaning: str
    unit: str
    value: float
    typical: float
    cost: float  # negative where the feature helps


def causes(runtime: Runtime, features: Mapping[str, float], name: str) -> dict[str, float]:
    """Shares out the distance from the top of the scale, by removing one cause after another."""
    remedies = {"Packet loss": {key: 0.0 for key in features if key.startswith("loss_")}}
    if name in ("mos", "vmaf_display") and (remedy := _without_upscaling(features)):
        remedies["Upscaling to the display"] = remedy
    if name == "mos":
        remedies["Frame rate"] = {"fps": max(features["fps"], _SMOOTH_RATE)}

    output = next(output for output in runtime.model.outputs if output.name == name)
    state, costs = dict(features), {}
    score = runtime.score(state)[0][name]
    for cause, remedy in remedies.items():
        state |= remedy
        better = max(score, runtime.score(state)[0][name])
        costs[cause], score = better - score, better
    costs["Compression"] = output.high - score
    least = _NEGLIGIBLE * (output.high - output.low)
    ranked = sorted(costs.items(), key=lambda item: -item[1])
    return {cause: cost for cause, cost in ranked if cost >= least}


def _without_upscaling(features: Mapping[str, float]) -> dict[str, float]:
    """A picture that is as well coded, and fills the display as it is."""
    size = {side: features[f"display_{side}"] for side in ("width", "height")}
    if not all(features[side] < value for side, value in size.items()):
        return {}
    return size | {"coding_vmaf_display": features.get("coding_vmaf", math.nan)}


def terms(runtime: Runtime, features: Mapping[str, float], name: str) -> list[Term]:
    """The features that move the score most, each against the model's typical value for it."""
    output = next(output for output in runtime.model.outputs if output.name == name)
    actual = goodness(name, runtime.score(features)[0][name])
    found = []
    for item in runtime.model.inputs:
        value = features.get(item.name, math.nan)
        cost = (
            goodness(name, runtime.score({**features, item.name: item.default})[0][name]) - actual
        )
        if abs(cost) >= _NEGLIGIBLE * (output.high - output.low) and not math.isnan(value):
            unit, meaning = FEATURES[item.name].unit, feature_meaning(item.name)
            found.append(Term(item.name, meaning, unit, value, item.default, cost))
    largest = sorted(found, key=lambda term: -abs(term.cost))[:_MOST_TERMS]
    return sorted(largest, key=lambda term: -term.cost)
