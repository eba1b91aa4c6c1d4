"""The protected operators on NumPy arrays: the definition that trainers and runtimes share.

Given operands within +/-LIMIT, each returns a finite result within +/-LIMIT, in the operands'
floating-point type.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgevq.model.checks import LIMIT
from edgevq.model.graph import EXP_LIMIT, TINY

Array = NDArray[np.floating[Any]]


def saturate(x: Array) -> Array:
    return np.minimum(np.maximum(x, -LIMIT), LIMIT)


def _divide(a: Array, b: Array) -> Array:
    usable = np.abs(b) >= TINY
    return saturate(a / np.where(usable, b, np.ones_like(b)) * usable)


def _log(x: Array) -> Array:
    return np.log(np.maximum(np.abs(x), TINY))


def _exp(x: Array) -> Array:
    return np.exp(np.minimum(np.maximum(x, -EXP_LIMIT), EXP_LIMIT))


def _power(a: Array, b: Array) -> Array:
    return np.where(np.abs(a) >= TINY, _exp(b * _log(a)), np.zeros_like(a))


def _select(condition: Array, if_positive: Array, otherwise: Array) -> Array:
    return np.where(condition > 0, if_positive, otherwise)


OPERATORS: dict[str, Callable[..., Array]] = {
    "abs": np.abs,
    "relu": lambda x: np.maximum(x, 0.0),
    "inv": lambda x: _divide(np.ones_like(x), x),
    "sqrt": lambda x: np.sqrt(np.abs(x)),
    "log": _log,
    "exp": _exp,
    "sigmoid": lambda x: 1.0 / (1.0 + _exp(-x)),
    "add": lambda a, b: saturate(a + b),
    "sub": lambda a, b: saturate(a - b),
    "mul": lambda a, b: saturate(a * b),
    "div": _divide,
    "pow": _power,
    "min": np.minimum,
    "max": np.maximum,
    "less": lambda a, b: (a < b).astype(a.dtype),
    "select": _select,
}
