"""Write a model as one C99 header, in float or in integer arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from importlib import resources
from typing import NamedTuple

from edgevq.model import Model, Node
from edgevq.model.checks import format_float32
from edgevq.model.default_networks import needs_networks
from edgevq_export.exporters import GRAPH_ONLY, c_text, fixed_point


class _Arithmetic(NamedTuple):
    suffix: str  # of the names that the header defines
    kind: str
    operators_file: str
    prefix: str  # of the functions in that file
    usage: str
    literal: Callable[[float], str]
    weight_arrays: Callable[[Sequence[float]], list[tuple[str, str, Sequence[object]]]]


def _float_literal(value: float) -> str:
    text = format_float32(value)
    return f"{text}F" if "." in text or "e" in text else f"{text}.0F"


def _fixed_literal(value: float) -> str:
    units = min(round(abs(value) * fixed_point.ONE), 2**63 - 1)
    return f"{'-' if value < 0 else ''}INT64_C({units})"


def _fixed_weights(weights: Sequence[float]) -> list[tuple[str, str, Sequence[object]]]:
    parts = [math.frexp(weight) for weight in weights]
    return [
        ("int32_t", "fractions", [round(fraction * 2**31) for fraction, _ in parts]),
        ("int8_t", "exponents", [max(exponent, -127) for _, exponent in parts]),
    ]


_FLOAT = _Arithmetic(
    suffix="",
    kind="float",
    operators_file="float_operators.h",
    prefix="evq_f32",
    usage="Pass raw features, with NaN for one that is unknown.",
    literal=_float_literal,
    weight_arrays=lambda weights: [("float", "weights", [_float_literal(w) for w in weights])],
)
_FIXED = _Arithmetic(
    suffix="_fixed",
    kind="int64_t",
    operators_file="fixed_operators.h",
    prefix="evq_q32",
    usage="Pass raw features times EVQ_Q32_ONE, with EVQ_Q32_UNKNOWN for one that is unknown. "
    "Results are in the same scale.",
    literal=_fixed_literal,
    weight_arrays=_fixed_weights,
)


def float_header(model: Model) -> bytes:
    return _header(model, _FLOAT)


def fixed_header(model: Model) -> bytes:
    """Raises ModelError, with the reason, for a model that integers cannot hold."""
    return _header(fixed_point.prepare(model), _FIXED)


def symbol(model: Model) -> str:
    """What the names in a model's header begin with."""
    name = c_text.identifier(model.name).lower()
    return name if name[:1].isalpha() else f"model_{name}".rstrip("_")


def _header(model: Model, arithmetic: _Arithmetic) -> bytes:
    name = symbol(model) + arithmetic.suffix
    macro, card, kind = name.upper(), model.card, arithmetic.kind
    facts = {"Method": card.method, "Probe": card.probe, "Data": card.credit, "Terms": card.terms}
    about = [
        f"The model {model.name}, written by edgevq-export convert.",
        *(f"{label}: {text}" for label, text in facts.items() if text),
        *(["", GRAPH_ONLY] if needs_networks(model) else []),
        "",
        f"Call {name}_predict. {arithmetic.usage}",
    ]
    operators = resources.files(__package__).joinpath(arithmetic.operators_file).read_text("ascii")
    parts = [
        f"{c_text.comment(about)}\n#ifndef {macro}_MODEL_H\n#define {macro}_MODEL_H",
        operators.rstrip(),
        *_indexes(name, "input", model.input_names),
        *_indexes(name, "result", model.result_names),
        f"static inline void {name}_predict(const {kind} *inputs, {kind} *results) {{\n"
        + "\n".join(_statements(model, arithmetic) + _results(model, arithmetic))
        + "\n}",
        "#endif\n",
    ]
    return "\n\n".join(parts).encode("ascii")


def _indexes(name: str, role: str, texts: list[str]) -> list[str]:
    """An enum of the places in `inputs` or `results`, and a function that names each."""
    macro = f"{name}_{role}".upper()
    members = "".join(f"    {macro}_{text},\n" for text in c_text.distinct_identifiers(texts))
    strings = "".join(f"        {c_text.string(text)},\n" for text in texts)
    return [
        f"enum {{\n{members}    {macro}S /* how many there are */\n}};",
        f"static inline const char *{name}_{role}_name(int index) {{\n"
        f"    static const char *const names[] = {{\n{strings}        0}};\n"
        f"    return index >= 0 && index < {macro}S ? names[index] : 0;\n}}",
    ]


def _statements(model: Model, arithmetic: _Arithmetic) -> list[str]:
    arrays: dict[tuple[str, tuple[object, ...]], str] = {}

    def share(kind: str, stem: str, items: Sequence[object]) -> str:
        return arrays.setdefault((kind, tuple(items)), f"{stem}_{len(arrays)}")

    def expression(node: Node) -> str:
        if node.op == "const":
            return arithmetic.literal(node.values[0])
        if node.op == "sum":
            lists = [("uint16_t", "terms", node.args), *arithmetic.weight_arrays(node.values[1:])]
            names = [share(*item) for item in lists]
            operands = [arithmetic.literal(node.values[0]), "v", *names, str(len(node.args))]
        elif node.op in ("input", "known"):
            item = model.inputs[node.args[0]]
            limits = (item.low, item.high, item.default) if node.op == "input" else ()
            operands = [f"inputs[{node.args[0]}]", *map(arithmetic.literal, limits)]
        else:
            operands = [f"v[{arg}]" for arg in node.args]
        return f"{arithmetic.prefix}_{node.op}({', '.join(operands)})"

    steps = [f"    v[{index}] = {expression(node)};" for index, node in enumerate(model.nodes)]
    return [
        *(c_text.array(kind, name, items) for (kind, items), name in arrays.items()),
        f"    {arithmetic.kind} v[{len(model.nodes)}];",
        *([] if any("inputs[" in step for step in steps) else ["    (void)inputs;"]),
        *steps,
    ]


def _results(model: Model, arithmetic: _Arithmetic) -> list[str]:
    scores, ends = [], []
    for index, output in enumerate(model.outputs):
        low, high = arithmetic.literal(output.low), arithmetic.literal(output.high)
        scores.append(f"v[{output.node}], {low}, {high}")
        if output.interval:
            ends.append(f"v[{output.interval[0]}], {low}, results[{index}]")
            ends.append(f"v[{output.interval[1]}], results[{index}], {high}")
    return [
        f"    results[{index}] = {arithmetic.prefix}_clamp({operands});"
        for index, operands in enumerate(scores + ends)
    ]
