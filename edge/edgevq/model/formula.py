"""Print a model as formulas that a person can read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from edgevq.model.graph import Model, Node

_SUM, _PRODUCT, _POWER, _ATOM = 1, 2, 3, 4
_INFIX = {
    "less": ("<", 0),
    "add": ("+", _SUM),
    "sub": ("-", _SUM),
    "mul": ("*", _PRODUCT),
    "div": ("/", _PRODUCT),
    "pow": ("^", _POWER),
}
_LONGEST_INLINE = 400

_Text = tuple[str, int]  # a formula, and how tightly it binds


def format_model(model: Model, number: Callable[[float], str] = "{:.5g}".format) -> str:
    """A line `name = formula` for each result, after lines that name any shared or long parts."""
    return "\n".join(f"{name} = {formula}" for name, formula in definitions(model, number))


def definitions(model: Model, number: Callable[[float], str]) -> list[tuple[str, str]]:
    roots = model.result_nodes
    uses = Counter(roots)
    uses.update(arg for n in model.nodes if n.op not in ("input", "known") for arg in n.args)
    prefix = "t"
    while any(
        name.removeprefix(prefix).isdigit() and name.startswith(prefix)
        for name in model.input_names + model.output_names
    ):
        prefix += "_"

    lines: list[tuple[str, str]] = []
    texts: list[_Text] = []
    for index, node in enumerate(model.nodes):
        text = _format_node(model, node, texts, number)
        is_leaf = node.op in ("const", "input", "known")
        if not is_leaf and (
            uses[index] > 1 or (len(text[0]) > _LONGEST_INLINE and index not in roots)
        ):
            lines.append((f"{prefix}{len(lines) + 1}", text[0]))
            text = (lines[-1][0], _ATOM)
        texts.append(text)
    return lines + [(name, texts[n][0]) for name, n in zip(model.result_names, roots, strict=True)]


def _format_node(
    model: Model, node: Node, texts: list[_Text], number: Callable[[float], str]
) -> _Text:
    if node.op == "const":
        return number(node.values[0]), _ATOM if node.values[0] >= 0 else _PRODUCT
    if node.op in ("input", "known"):
        name = model.inputs[node.args[0]].name
        name = name if name.isidentifier() else f"[{name}]"
        return name if node.op == "input" else f"known({name})", _ATOM
    operands = [texts[arg] for arg in node.args]
    if node.op == "sum":
        terms = (
            f" {'-' if weight < 0 else '+'} {number(abs(weight))} * {_wrap(operand, _PRODUCT)}"
            for weight, operand in zip(node.values[1:], operands, strict=True)
        )
        return number(node.values[0]) + "".join(terms), _SUM
    if node.op in _INFIX:
        symbol, binding = _INFIX[node.op]
        left = _wrap(operands[0], binding + (node.op in ("pow", "less")))
        right = _wrap(operands[1], binding + (node.op not in ("add", "mul")))
        return f"{left} {symbol} {right}", binding
    return f"{node.op}({', '.join(text for text, _ in operands)})", _ATOM


def _wrap(operand: _Text, binding: int) -> str:
    return operand[0] if operand[1] >= binding else f"({operand[0]})"
