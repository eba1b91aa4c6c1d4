"""A straight line from one of the default model's scores to the label.

It has two parameters, so a few dozen ratings are enough, and the result keeps all that the default
model knows of content and loss.
"""

from __future__ import annotations

from dataclasses import dataclass

from edgevq.model import Model, reference
from edgevq.model import expression as ex
from edgevq_export.fitting.linear import LinearFit, fit_screened
from edgevq_export.fitting.samples import Columns, Floats, Inputs, Samples

_PREFIX = "default "


@dataclass(frozen=True)
class MapFit:
    default: Model
    line: LinearFit

    def predict(self, columns: Columns) -> Floats:
        return self.line.predict(columns)

    def lower(self, inputs: Inputs) -> ex.Expression:
        """The default model's own inputs are kept: clamped to clean clips, it would miss loss."""
        scores = ex.scores_of(self.default).values()
        return self.line.lower({_PREFIX + s.name: ex.clamp(s.value, s.low, s.high) for s in scores})

    def describe(self, label: str) -> str:
        [(name, weight)] = self.line.weights.items()
        term = f"{'-' if weight < 0 else '+'} {abs(weight):.5g} * {name.removeprefix(_PREFIX)}"
        return f"{label} = {self.line.intercept:.5g} {term} of {self.default.name}"


def with_default_scores(default: Model, columns: dict[str, Floats]) -> dict[str, Floats]:
    """Adds the columns that `fit_map` chooses from."""
    scores = reference.evaluate(default, columns)
    return columns | {_PREFIX + name: scores[name].astype(float) for name in default.output_names}


def fit_map(samples: Samples, default: Model) -> MapFit:
    """From the score that correlates best with the label."""
    scores = samples.keep(_PREFIX + name for name in default.output_names)
    return MapFit(default, fit_screened(scores, max_terms=1))
