"""Decide whether 32.32 fixed point can hold a model, by simulating its rounding and saturation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from edgevq.model import Model, ModelError, Node, reference
from edgevq.model.operators import OPERATORS, Array
from edgevq_export.exporters.trial_rows import trial_rows

ONE = 2**32
LARGEST = 2.0**31
TOLERANCE = 0.005  # of a score's range

_TRIALS = 8000
_MARGIN = 2  # the simulation rounds as the C does in size, not bit for bit


def prepare(model: Model) -> Model:
    """The model as it should be written in integers. Raises ModelError if it would not hold."""
    rewritten = replace(model, nodes=tuple(_as_weight(node, model) for node in model.nodes))
    rows = trial_rows(model, _TRIALS)
    exact = reference.evaluate_nodes(model, rows, np.float64)
    rounded = _simulate(rewritten, exact)
    errors = np.abs(
        _narrow(reference.collect_results(model, rounded)) - reference.collect_results(model, exact)
    ) / reference.result_spans(model)
    row, result = np.unravel_index(np.argmax(errors), errors.shape)
    if errors[row, result] > TOLERANCE / _MARGIN:
        cause = _cause(model, [v[row] for v in exact], [v[row] for v in rounded])
        raise ModelError(
            f"integer arithmetic cannot hold {model.name} safely within {TOLERANCE:.1%}: "
            f"{model.result_names[result]} is off by up to {errors[row, result]:.1%} of its range, "
            f"because {cause}; narrow or rescale the inputs, or export as c"
        )
    return rewritten


def _as_weight(node: Node, model: Model) -> Node:
    """A constant factor becomes a weight, which keeps its digits however small it is."""
    if node.op == "mul":
        for factor, other in (node.args, node.args[::-1]):
            if model.nodes[factor].op == "const":
                return Node("sum", (other,), (0.0, *model.nodes[factor].values))
    return node


def _narrow(values: Array) -> Array:
    return np.clip(np.rint(values * ONE) / ONE, -LARGEST, LARGEST)


def _simulate(model: Model, exact: list[Array]) -> list[Array]:
    values: list[Array] = []
    for node, exact_value in zip(model.nodes, exact, strict=True):
        if node.op == "sum":
            value = _narrow(np.full_like(exact_value, node.values[0]))
            for arg, weight in zip(node.args, node.values[1:], strict=True):
                value = np.clip(value + _narrow(weight * values[arg]), -LARGEST, LARGEST)
        elif node.op in OPERATORS:
            value = OPERATORS[node.op](*(values[arg] for arg in node.args))
        else:
            value = exact_value
        values.append(_narrow(value))
    return values


def _cause(model: Model, exact: list[float], rounded: list[float]) -> str:
    """Blames the first node that is noticeably wrong in the worst row."""
    for index, (node, wanted, got) in enumerate(zip(model.nodes, exact, rounded, strict=True)):
        if node.op != "const" and abs(got - wanted) > 1e-3 * abs(wanted):
            what = f"node {index} ({node.op})"
            if node.op == "input":
                what = f"input {model.inputs[node.args[0]].name}"
            if abs(wanted) > LARGEST:
                return f"{what} reaches {wanted:.3g}, beyond the largest number, {LARGEST:.3g}"
            return f"{what} should be {wanted:.4g}, but steps of {1 / ONE:.2g} give {got:.4g}"
    return f"the graph magnifies steps of {1 / ONE:.2g}, or passes {LARGEST:.3g}"
