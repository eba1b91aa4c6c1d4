"""From samples to one formula: evolve, find the variables that matter, evolve again, choose."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares
from tqdm import tqdm

from edgevq.model import expression as ex
from edgevq.model import reference
from edgevq_export.fitting.genetic import trees
from edgevq_export.fitting.genetic.evolution import (
    Scored,
    Settings,
    evolve,
    pareto_layers,
    unexplained,
)
from edgevq_export.fitting.samples import (
    Columns,
    FitError,
    Floats,
    Inputs,
    Samples,
    declare_inputs,
    scene_folds,
    stack,
)

# The search runs on a seeded subset of a longer table, which bounds its time and memory.
MAX_ROWS = 2000
_SCALED_RANGE = 2.0
# The paper trains on 60% and validates on 20%; its other 20%, the test set, is the caller's.
_VALIDATION_FOLDS = 4
_INFLUENTIAL = 0.02
_MOST_VARIABLES = 8
# The elbow is the simplest formula whose validation error is this close to the least.
_ELBOW_RATIO, _ELBOW_MARGIN = 1.05, 0.001


@dataclass(frozen=True)
class Candidate:
    """`offset + slope * tree`, over variables scaled from `low`..`high` to 0..2.

    The errors are 1 - R² in training and the share of variance unexplained in validation.
    """

    tree: trees.Tree
    names: tuple[str, ...]
    low: Floats
    high: Floats
    slope: float = 1.0
    offset: float = 0.0
    training_error: float = 1.0
    validation_error: float = 1.0

    @property
    def complexity(self) -> int:
        return self.tree.complexity

    @property
    def variables(self) -> list[str]:
        used = sorted(set(trees.leaves(self.tree, trees.VARIABLE)))
        return [self.names[int(column)] for column in used]

    @property
    def formula(self) -> str:
        body = trees.describe(self.tree, self.names, is_operand=self.tree.op != "mul")
        return f"{self.offset:.4g} {'-' if self.slope < 0 else '+'} {abs(self.slope):.4g} * {body}"

    def predict(self, columns: Columns) -> Floats:
        # The columns that the tree does not read need not be given.
        x = stack({**dict(zip(self.names, self.low, strict=True)), **columns}, self.names)
        values = trees.Evaluator(_scale(x, self.low, self.high))(self.tree)
        return np.asarray(self.offset + self.slope * values, dtype=np.float64)

    def lower(self, inputs: Inputs) -> ex.Expression:
        used = self.variables
        scaled = [
            _scale_input(inputs[name], low, high) if name in used else ex.constant(0)
            for name, low, high in zip(self.names, self.low, self.high, strict=True)
        ]
        return ex.weighted_sum([trees.lower(self.tree, scaled)], [self.slope], self.offset)


@dataclass(frozen=True)
class GeneticFit:
    """`chosen` is the elbow of `front`, rescaled on all rows.

    `contributions` gives, largest first, the mean relative rise in error when a variable is
    removed from the first run's models: 1.2 means 120%.
    """

    chosen: Candidate
    front: list[Candidate]
    contributions: dict[str, float]

    def predict(self, columns: Columns) -> Floats:
        return self.chosen.predict(columns)

    def lower(self, inputs: Inputs) -> ex.Expression:
        return self.chosen.lower(inputs)

    def describe(self) -> str:
        """The contributions and the front, as text."""
        rises = {name: rise for name, rise in self.contributions.items() if rise > 0}
        parts = {name: rise / sum(rises.values()) for name, rise in rises.items()}
        shares = [f"{name} {part:.0%}" for name, part in parts.items() if part >= 0.01]
        lines = [
            f"Variable contributions, as shares of the whole: {', '.join(shares) or 'none'}",
            "Pareto front (variables scaled to 0..2; errors are 1 - R^2; * is the choice):",
            "  complexity  training  validation  formula",
        ]
        lines += [
            f"{'*' if member.tree == self.chosen.tree else ' '} {member.complexity:10d}"
            f"  {member.training_error:8.4f}  {member.validation_error:10.4f}  {member.formula}"
            for member in self.front
        ]
        return "\n".join(lines)


def fit_genetic(
    samples: Samples,
    settings: Settings | None = None,
    *,
    seed: int = 0,
    jobs: int = -1,
    progress: bool = False,
) -> GeneticFit:
    """Evolve a formula for the label. A quarter of the scenes is kept back to choose it."""
    settings = settings or Settings()
    held_out = scene_folds(samples.scenes, _VALIDATION_FOLDS, seed)[0]
    train = samples.take(~held_out)
    train = train.take(np.random.RandomState(seed).permutation(len(train.y))[:MAX_ROWS]).varying()

    with tqdm(total=2 * settings.generations, unit="generation", disable=not progress) as bar:
        variables = _scaled(train)
        archive = evolve(variables, train.y, settings, [seed, 1], jobs, bar.update)
        rises = dict(zip(train.names, contributions(archive, variables, train.y), strict=True))
        ranked = sorted(rises, key=lambda name: -rises[name])
        influential = [name for name in ranked[:_MOST_VARIABLES] if rises[name] >= _INFLUENTIAL]
        train = train.keep(influential or ranked[:_MOST_VARIABLES])
        archive = evolve(_scaled(train), train.y, settings, [seed, 2], jobs, bar.update)

    front = _validated_front(archive, train, samples.take(held_out), samples)
    least = min(member.validation_error for member in front)
    elbow = next(m for m in front if m.validation_error <= least * _ELBOW_RATIO + _ELBOW_MARGIN)
    return GeneticFit(_rescaled(elbow, samples), front, {name: rises[name] for name in ranked})


def contributions(archive: list[Scored], variables: Floats, y: Floats) -> list[float]:
    """For each variable, the relative rise in error when it is held at its mean.

    The rise is averaged over the more accurate half of the archive.
    """
    models = sorted(archive, key=lambda member: member.error)[: (len(archive) + 1) // 2]
    rises = []
    for column in range(len(variables)):
        without = variables.copy()
        without[column] = variables[column].mean()
        values_of = trees.Evaluator(without)
        total = sum(
            (unexplained(values_of(tree)[None], y)[0] - error) / max(error, _ELBOW_MARGIN)
            for tree, error in models
            if column in trees.leaves(tree, trees.VARIABLE)
        )
        rises.append(float(total / len(models)))
    return rises


def _scale(x: Floats, low: Floats, high: Floats) -> Floats:
    return ((x - low) * (_SCALED_RANGE / (high - low))).T


def _scaled(samples: Samples) -> Floats:
    return _scale(samples.x, samples.x.min(axis=0), samples.x.max(axis=0))


def _scale_input(value: ex.Expression, low: float, high: float) -> ex.Expression:
    # Subtracting first makes the least value exactly 0, where the protected operators change.
    return (value - low if low else value) * (_SCALED_RANGE / (high - low))


def _validated_front(
    archive: list[Scored], train: Samples, validation: Samples, everything: Samples
) -> list[Candidate]:
    """The merged front, without the formulas that float32 cannot hold."""
    variables, low, high = _scaled(train), train.x.min(axis=0), train.x.max(axis=0)
    polished = [_polish(member, variables, train.y) for member in pareto_layers(archive, 1)[0]]
    front = []
    for tree, error in pareto_layers(polished, 1)[0]:
        candidate = _rescaled(Candidate(tree, train.names, low, high, training_error=error), train)
        if _holds_in_float32(candidate, everything):
            predicted = np.clip(candidate.predict(validation.columns), *_span(everything.y))
            missed = np.mean((predicted - validation.y) ** 2) / everything.y.var()
            front.append(replace(candidate, validation_error=float(missed)))
    if not front:
        raise FitError("no evolved formula holds in float32; centre or rescale the features")
    return front


def _polish(member: Scored, variables: Floats, y: Floats) -> Scored:
    """Tune a tree's constants by least squares, which mutation does only coarsely."""
    start = list(trees.leaves(member.tree, trees.CONSTANT))
    if not start:
        return member

    def values(constants: Floats) -> Floats:
        tree = trees.with_constants(member.tree, iter(constants))
        return np.asarray(trees.Evaluator(variables)(tree), dtype=np.float64)

    def residuals(constants: Floats) -> Floats:
        raw = values(constants)
        slope, offset = _line(raw, y)
        return (offset + slope * raw - y) / (y.std() or 1.0)

    tuned = least_squares(residuals, start, max_nfev=20).x
    error = float(unexplained(values(tuned)[None], y)[0])
    if error < member.error and np.abs(tuned).max() < 1e6:
        return Scored(trees.with_constants(member.tree, iter(tuned)), error)
    return member


def _line(values: Floats, y: Floats) -> tuple[float, float]:
    centred = values - values.mean()
    slope = float(centred @ y / (centred @ centred)) if values.std() > 1e-9 else 0.0
    return slope, float(y.mean() - slope * values.mean())


def _rescaled(candidate: Candidate, samples: Samples) -> Candidate:
    """1 - R² is blind to scale and offset, so a tree predicts only once a line is fitted to it."""
    raw = replace(candidate, slope=1.0, offset=0.0).predict(samples.columns)
    slope, offset = _line(raw, samples.y)
    return replace(candidate, slope=slope, offset=offset)


def _span(y: Floats) -> tuple[float, float]:
    return float(y.min()), float(y.max())


def _holds_in_float32(candidate: Candidate, samples: Samples) -> bool:
    columns = samples.keep(candidate.names).columns
    score = ex.Score("label", candidate.lower(declare_inputs(columns)), *_span(samples.y))
    return reference.holds_in_float32(ex.build_model("candidate", [score]), columns)
