"""Pairs a probe with a model, and completes the spans that the core reports."""

from __future__ import annotations

import functools
import math

from edgevq.core.feature_table import FEATURES
from edgevq.model import Model, ModelError, table_format
from edgevq.model.blind_spots import blind_spots
from edgevq.model.runtimes import Runtime, open_runtime
from edgevq.results import Window
from edgevq.settings import PROBES, Settings


class Scorer:
    """Raises an Error at once if the model cannot be loaded, or cannot work with the probe."""

    def __init__(self, settings: Settings) -> None:
        self._has_default_model = settings.model is None
        source = settings.model or f"default-{settings.chosen_probe()}"
        self._runtime = open_runtime(source, settings.runtime)
        self._stand_ins: dict[str, Runtime] = {}
        self.model: Model = self._runtime.model
        self.probe = settings.chosen_probe(self.model.card.probe)
        _check_features(self.model, self.probe)

    @functools.cached_property
    def table(self) -> bytes | None:
        """The model for the core. With None it uses the default of whichever probe did the work."""
        return None if self._has_default_model else table_format.dumps(self.model)

    def _runtime_for(self, probe: str) -> Runtime:
        if probe == self.probe or not self._has_default_model:
            return self._runtime
        if probe not in self._stand_ins:
            self._stand_ins[probe] = open_runtime(f"default-{probe}", self._runtime.name)
        return self._stand_ins[probe]

    def complete(self, span: Window) -> Model:
        """Scores the span again where the core's own result is not the one asked for."""
        runtime = self._runtime_for(span.probe)
        if runtime.name != "native":
            span.scores, span.intervals = runtime.score(span.features)
        span.model = runtime.model.name
        span.warnings += blind_spots(runtime.model, span)
        return runtime.model

    def complete_summary(self, span: Window) -> None:
        model = self.complete(span)
        if model.card.probe in PROBES and model.card.probe != span.probe:
            span.warnings.append(
                f"the model {model.name} was fitted on the probe '{model.card.probe}', "
                f"not '{span.probe}'"
            )
        span.warnings.extend(_range_warnings(model, span.features))


def _check_features(model: Model, probe: str) -> None:
    for name in model.input_names:
        if name not in FEATURES:
            raise ModelError(
                f"the model {model.name} needs the feature {name!r}, which edgevq does not "
                "measure; give it in a table to `edgevq predict`"
            )
        if probe not in FEATURES[name].probes:
            raise ModelError(
                f"the model {model.name} needs the feature {name!r}, which the probe '{probe}' "
                f"lacks; use --probe {' or '.join(FEATURES[name].probes)}"
            )


def _range_warnings(model: Model, features: dict[str, float]) -> list[str]:
    warnings = []
    for name, (low, high) in model.card.ranges.items():
        value = features.get(name, math.nan)
        margin = 1e-4 * abs(value)  # a card's ends are rounded
        if value < low - margin or value > high + margin:
            end = f"starts at {low:g}" if value < low else f"ends at {high:g}"
            warnings.append(
                f"{name.replace('_', ' ')} {value:g} is outside the model's training range, "
                f"which {end}"
            )
    return warnings
