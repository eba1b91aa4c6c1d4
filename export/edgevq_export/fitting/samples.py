"""The rows that a method is fitted on, and the model inputs that stand for their columns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgevq.errors import Error
from edgevq.model import expression as ex

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Columns = Mapping[str, ArrayLike]
Inputs = Mapping[str, ex.Expression]

MIN_ROWS = 4


class FitError(Error):
    """The data cannot support the fit that was asked for."""


class Fit(Protocol):
    """What every method returns."""

    def predict(self, columns: Columns) -> Floats:
        """The prediction in double precision, from known values, with nothing clamped."""

    def lower(self, inputs: Inputs) -> ex.Expression:
        """The same prediction as an expression. An input may be any expression."""


@dataclass(frozen=True)
class Samples:
    """Feature rows `x` with labels `y`. Rows of one scene always stay on one side of a split."""

    names: tuple[str, ...]
    x: Floats
    y: Floats
    scenes: NDArray[np.str_]

    @classmethod
    def of(cls, columns: Columns, labels: ArrayLike, scenes: ArrayLike) -> Samples:
        """Drop rows that have no label, and fill unknown features as `declare_inputs` will."""
        y = np.asarray(labels, dtype=np.float64)
        labelled = ~np.isnan(y)
        if labelled.sum() < MIN_ROWS:
            raise FitError(f"fitting needs {MIN_ROWS} labelled rows, and got {labelled.sum()}")
        if np.ptp(y[labelled]) == 0:
            raise FitError("every row has the same label, so there is nothing to fit")
        x = stack(columns, list(columns), len(y))
        for column in x.T:
            column[np.isnan(column)] = _span(column)[2]
        return cls(tuple(columns), x[labelled], y[labelled], np.asarray(scenes, str)[labelled])

    @property
    def columns(self) -> dict[str, Floats]:
        return dict(zip(self.names, self.x.T, strict=True))

    def take(self, rows: Mask | NDArray[np.intp]) -> Samples:
        return Samples(self.names, self.x[rows], self.y[rows], self.scenes[rows])

    def keep(self, names: Iterable[str]) -> Samples:
        kept = tuple(names)
        positions = [self.names.index(name) for name in kept]
        return Samples(kept, self.x[:, positions], self.y, self.scenes)

    def varying(self) -> Samples:
        """Without the columns that are constant, as far as float32 can tell."""
        varies = np.ptp(self.x, axis=0) > 1e-6 * np.abs(self.x).max(axis=0)
        if not varies.any():
            raise FitError("no feature varies from row to row, so there is nothing to fit")
        return self.keep(name for name, kept in zip(self.names, varies, strict=True) if kept)


def stack(columns: Columns, names: Sequence[str], rows: int | None = None) -> Floats:
    """Named columns as an array of [rows, names]."""
    if rows is None:
        rows = max((np.size(column) for column in columns.values()), default=1)
    x = np.empty((rows, len(names)))
    for position, name in enumerate(names):
        x[:, position] = columns[name]
    return x


def declare_inputs(
    columns: Columns, units: Mapping[str, str] | None = None
) -> dict[str, ex.Expression]:
    """An input for each column, clamped to the column's range, with its median as the default."""
    return {
        name: ex.feature(name, *_span(column), unit=(units or {}).get(name, ""))
        for name, column in columns.items()
    }


def _span(column: ArrayLike) -> tuple[float, float, float]:
    values = np.asarray(column, dtype=np.float64)
    known = values[~np.isnan(values)]
    if not known.size:
        return 0.0, 0.0, 0.0
    return float(known.min()), float(known.max()), float(np.median(known))


def scene_folds(scenes: ArrayLike, count: int | None = None, seed: int = 0) -> list[Mask]:
    """Masks of held-out rows: `count` seeded folds of whole scenes, or by default one a scene."""
    distinct, scene_of_row = np.unique(np.asarray(scenes, str), return_inverse=True)
    if len(distinct) < 2:
        raise FitError("leaving scenes out needs more scenes; give each row its source's name")
    count = min(count or len(distinct), len(distinct))
    # RandomState's stream is frozen, so a refit gives the same folds under any NumPy.
    fold_of_scene = np.random.RandomState(seed).permutation(len(distinct)) % count
    return [fold_of_scene[scene_of_row] == fold for fold in range(count)]
