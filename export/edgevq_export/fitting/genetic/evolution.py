"""The evolutionary search: two objectives, an archive, Pareto tournaments and restarts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray

from edgevq.model.operators import Array
from edgevq_export.fitting.genetic.trees import Evaluator, Tree
from edgevq_export.fitting.genetic.variation import Breeder
from edgevq_export.fitting.samples import FitError, Floats

# A tree that varies by less than this share of its size would be rescaled into rounding noise.
_LEAST_VARIATION = 1e-2
# Errors closer than this are equal, so that rounding cannot make a longer formula look better.
_ERROR_DECIMALS = 5


@dataclass(frozen=True)
class Settings:
    """The defaults are the paper's Table I. What is not crossover is subtree mutation."""

    replicates: int = 5
    generations: int = 310
    population: int = 1000
    archive: int = 100
    crossover_rate: float = 0.9
    tournament: int = 5
    restart_every: int = 10

    def __post_init__(self) -> None:
        counts = (self.replicates, self.generations, self.population, self.archive)
        if min(*counts, self.tournament, self.restart_every) < 1:
            raise FitError("every count in the genetic programming settings must be at least 1")


class Scored(NamedTuple):
    """A tree and its first objective, 1 - R²."""

    tree: Tree
    error: float


def unexplained(values: Array, y: Array) -> Floats:
    """1 - R² between each row of `values` and `y`."""
    mean = values.mean(axis=1, keepdims=True)
    centred, target = values - mean, (y - y.mean()).astype(values.dtype)
    energy = np.einsum("ij,ij->i", centred, centred).astype(np.float64)
    least = len(y) * np.maximum(_LEAST_VARIATION * np.abs(mean[:, 0]), 1e-9).astype(float) ** 2
    covariance = np.einsum("ij,j->i", centred, target).astype(np.float64)
    total = max(float(target @ target), 1e-30)
    explained = covariance**2 / (np.where(energy > least, energy, np.inf) * total)
    return np.asarray(np.clip(1 - explained, 0, 1).round(_ERROR_DECIMALS))


def pareto_layers(members: Sequence[Scored], count: int) -> list[list[Scored]]:
    """Successive non-dominated fronts, simplest first, until they hold `count` members.

    Of members that are equal in both objectives only the first is kept.
    """
    distinct = {(member.tree.complexity, member.error): member for member in reversed(members)}
    rest = [distinct[key] for key in sorted(distinct)]
    layers: list[list[Scored]] = []
    while rest and count > 0:
        front: list[Scored] = []
        dominated: list[Scored] = []
        for member in rest:
            is_better = not front or member.error < front[-1].error
            (front if is_better else dominated).append(member)
        layers.append(front)
        rest, count = dominated, count - len(front)
    return layers


def tournament_winners(
    pool: Sequence[Scored], size: int, count: int, random: np.random.RandomState
) -> NDArray[np.intp]:
    """`count` positions in `pool`, each non-dominated within a random group of `size`."""
    groups = random.randint(len(pool), size=(count, size))
    error = np.array([member.error for member in pool])[groups]
    complexity = np.array([member.tree.complexity for member in pool])[groups]
    error_gap = error[:, :, None] - error[:, None, :]
    complexity_gap = complexity[:, :, None] - complexity[:, None, :]
    beaten = (error_gap >= 0) & (complexity_gap >= 0) & ((error_gap > 0) | (complexity_gap > 0))
    winners = groups[~beaten.any(axis=2)]
    return np.asarray(random.permutation(winners)[:count], dtype=np.intp)


def evolve(
    variables: Array,
    y: Floats,
    settings: Settings,
    seed: Sequence[int],
    jobs: int,
    advance: Callable[[int], object],
) -> list[Scored]:
    """The archives of all replicates, merged. `variables` is [columns, rows].

    Only the archive outlives a restart, so the stretch between restarts is a job of its own with
    its own seed, and the result does not depend on `jobs`. `advance` is told of generations done.
    """
    archives: list[list[Scored]] = [[] for _ in range(settings.replicates)]
    target = ((y - y.mean()) / (y.std() or 1)).astype(np.float32)
    with Parallel(n_jobs=jobs) as parallel:
        for first in range(0, settings.generations, settings.restart_every):
            length = min(settings.restart_every, settings.generations - first)
            archives = parallel(
                delayed(_run_stretch)(
                    variables, target, archive, length, settings, [*seed, replicate, first]
                )
                for replicate, archive in enumerate(archives)
            )
            advance(length)
    return [member for archive in archives for member in archive]


def _run_stretch(
    variables: Array,
    y: Array,
    archive: list[Scored],
    generations: int,
    settings: Settings,
    seed: list[int],
) -> list[Scored]:
    breeder, random = Breeder(len(variables), str(seed)), np.random.RandomState(seed)
    values_of = Evaluator(variables.astype(np.float32))
    trees = [breeder.fresh() for _ in range(settings.population)]
    for remaining in reversed(range(generations)):
        errors = unexplained(np.array([values_of(tree) for tree in trees]), y)
        population = list(map(Scored, trees, errors.tolist()))
        archive = _least_dominated(archive + population, settings.archive)
        if remaining:
            pool = archive + population
            mothers = tournament_winners(pool, settings.tournament, settings.population, random)
            fathers = tournament_winners(archive, settings.tournament, settings.population, random)
            pairs = [(pool[m].tree, archive[f].tree) for m, f in zip(mothers, fathers, strict=True)]
            # Each parent in turn gives the root, as when two parents swap subtrees.
            trees = [
                breeder.offspring(pair[index % 2], pair[1 - index % 2], settings.crossover_rate)
                for index, pair in enumerate(pairs)
            ]
    return archive


def _least_dominated(members: list[Scored], count: int) -> list[Scored]:
    *whole, last = pareto_layers(members, count)
    kept = [member for layer in whole for member in layer]
    # The layer that does not fit is thinned evenly, from its most accurate end.
    room = min(count - len(kept), len(last))
    return kept + [last[round(index)] for index in np.linspace(len(last) - 1, 0, room)]
