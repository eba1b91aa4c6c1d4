"""The NumPy evaluator that the C evaluator and every export are compared with."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from edgevq.model.checks import ModelError
from edgevq.model.graph import Model
from edgevq.model.operators import OPERATORS, Array, saturate

FLOAT_TOLERANCE = 1e-4  # of a score's range


def evaluate(
    model: Model, columns: Mapping[str, ArrayLike], dtype: DTypeLike = np.float32
) -> dict[str, Array]:
    """Predict from a column for each input. Returns a column for each of `result_names`."""
    results = evaluate_rows(model, stack_columns(model, columns), dtype)
    return dict(zip(model.result_names, results.T, strict=True))


def stack_columns(model: Model, columns: Mapping[str, ArrayLike]) -> Array:
    """Arrange named columns as rows in the model's input order."""
    missing = [name for name in model.input_names if name not in columns]
    if missing:
        raise ModelError(f"model {model.name} needs the columns {', '.join(missing)}")
    if not model.inputs:
        return np.zeros((max((np.size(c) for c in columns.values()), default=1), 0))
    chosen = [np.atleast_1d(np.asarray(columns[n], dtype=np.float64)) for n in model.input_names]
    return np.stack(np.broadcast_arrays(*chosen), axis=1)


def evaluate_rows(model: Model, rows: ArrayLike, dtype: DTypeLike = np.float32) -> Array:
    """Predict from an array of [rows, inputs]. Returns [rows, results]."""
    return collect_results(model, evaluate_nodes(model, rows, dtype))


def collect_results(model: Model, values: list[Array]) -> Array:
    """Clamp the output nodes' values to their ranges, and each interval around its score."""
    scores, ends = [], []
    for output in model.outputs:
        score = np.clip(values[output.node], output.low, output.high)
        scores.append(score)
        if output.interval:
            ends.append(np.clip(values[output.interval[0]], output.low, score))
            ends.append(np.clip(values[output.interval[1]], score, output.high))
    return np.stack(scores + ends, axis=1)


def evaluate_nodes(model: Model, rows: ArrayLike, dtype: DTypeLike = np.float32) -> list[Array]:
    """The value of every node, for each row."""
    raw = saturate(np.asarray(rows, dtype=np.float64)).astype(dtype)
    values: list[Array] = []
    for node in model.nodes:
        if node.op == "const":
            value = np.full(len(raw), node.values[0], dtype)
        elif node.op == "known":
            value = (~np.isnan(raw[:, node.args[0]])).astype(dtype)
        elif node.op == "input":
            item, column = model.inputs[node.args[0]], raw[:, node.args[0]]
            value = np.clip(column, item.low, item.high)
            value[np.isnan(column)] = item.default
        elif node.op == "sum":
            value = np.full(len(raw), node.values[0], dtype)
            for arg, weight in zip(node.args, node.values[1:], strict=True):
                value += weight * values[arg]
            value = saturate(value)
        else:
            value = OPERATORS[node.op](*(values[arg] for arg in node.args))
        values.append(value)
    return values


def result_spans(model: Model) -> Array:
    """The width of the range of each of `result_names`."""
    return np.array([output.high - output.low for output in model.result_outputs])


def holds_in_float32(model: Model, columns: Mapping[str, ArrayLike]) -> bool:
    """Whether float32 rounding leaves every result on these rows well within FLOAT_TOLERANCE.

    The margin of two is for runtimes that round in another order.
    """
    rows = stack_columns(model, columns)
    error = np.abs(evaluate_rows(model, rows) - evaluate_rows(model, rows, np.float64))
    return bool(np.all(error <= result_spans(model) * FLOAT_TOLERANCE / 2))
