"""Write a model as a table that a person can read: weights where it is linear, else formulas."""

from __future__ import annotations

import io
from collections.abc import Iterator

from edgevq.core.feature_table import FEATURES
from edgevq.model import Model, Node
from edgevq.model.checks import format_float32, to_float32
from edgevq.model.formula import definitions
from edgevq.tables import TableWriter

COLUMNS = ("output", "term", "unit", "weight", "low", "high", "if_unknown", "formula")

_Row = dict[str, object]
_Linear = dict[int | None, float]  # a weight for each input's index, and the constant under None


def dumps(model: Model) -> bytes:
    text = io.StringIO()
    writer = TableWriter(text, COLUMNS)
    forms: list[_Linear | None] = []
    for node in model.nodes:
        forms.append(_linear_form(node, forms))
    results = zip(model.result_names, model.result_nodes, strict=True)
    linear = {name: form for name, node in results if (form := forms[node]) is not None}
    rows = list(_weight_rows(model, linear))
    if len(linear) < len(model.result_names):
        rows += _formula_rows(model, linear)
    for row in rows:
        writer.write(row)
    return text.getvalue().encode()


def _short(value: float) -> float:
    return float(format_float32(to_float32(value)))


def _input_row(model: Model, index: int) -> _Row:
    name, low, high, default, unit = model.inputs[index]
    limits = {"low": _short(low), "high": _short(high), "if_unknown": _short(default)}
    if not unit and name in FEATURES:
        unit = FEATURES[name].unit
    return {"term": name, "unit": unit, **limits}


def _result_rows(model: Model) -> dict[str, _Row]:
    return {
        name: {"output": name, "low": _short(output.low), "high": _short(output.high)}
        for name, output in zip(model.result_names, model.result_outputs, strict=True)
    }


def _weight_rows(model: Model, linear: dict[str, _Linear]) -> Iterator[_Row]:
    results = _result_rows(model)
    for name, form in linear.items():
        yield {**results[name], "term": "(intercept)", "weight": _short(form.get(None, 0.0))}
        for index in sorted(index for index in form if index is not None):
            yield {"output": name, **_input_row(model, index), "weight": _short(form[index])}


def _formula_rows(model: Model, linear: dict[str, _Linear]) -> Iterator[_Row]:
    """The inputs and results that have no row of weights, and the parts that formulas share."""
    weighted = {index for form in linear.values() for index in form}
    yield from (_input_row(model, i) for i in range(len(model.inputs)) if i not in weighted)
    results = _result_rows(model)
    for name, formula in definitions(model, format_float32):
        if name not in linear:
            yield {**results.get(name, {"term": name}), "formula": formula}


def _linear_form(node: Node, earlier: list[_Linear | None]) -> _Linear | None:
    if node.op == "const":
        return {None: node.values[0]}
    if node.op == "input":
        return {node.args[0]: 1.0}
    if node.op not in ("sum", "add", "sub", "mul", "div"):
        return None
    forms = [form for arg in node.args if (form := earlier[arg]) is not None]
    if len(forms) < len(node.args):
        return None
    if node.op == "sum":
        return _combine([{None: 1.0}, *forms], node.values)
    if node.op in ("add", "sub"):
        return _combine(forms, (1.0, 1.0 if node.op == "add" else -1.0))
    scaled, factor = forms[::-1] if node.op == "mul" and list(forms[0]) == [None] else forms
    if list(factor) != [None] or not factor[None]:
        return None
    return _combine([scaled], (factor[None] if node.op == "mul" else 1 / factor[None],))


def _combine(forms: list[_Linear], weights: tuple[float, ...]) -> _Linear:
    total: _Linear = {}
    for form, weight in zip(forms, weights, strict=True):
        for key, value in form.items():
            total[key] = total.get(key, 0.0) + weight * value
    return total
