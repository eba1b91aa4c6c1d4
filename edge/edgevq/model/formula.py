"""Print a model as formulas that a person can read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from edgevq.model.checks import LIMIT
from edgevq.model.graph import Model, Node, Output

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
    """Names and their formulas, each after those that it reads. Results include their clamps."""
    roots = model.result_nodes
    scores = _nodes_that_are_scores(model)
    uses = _count_uses(model, scores)
    prefix = "t"
    while any(
        name.removeprefix(prefix).isdigit() and name.startswith(prefix)
        for name in model.input_names + model.output_names
    ):
        prefix += "_"

    lines: list[tuple[str, str]] = []
    texts: list[_Text] = []
    parts = 0

    def score_line(output: Output) -> tuple[str, str]:
        if (output.low, output.high) == (-LIMIT, LIMIT):
            return output.name, texts[output.node][0]
        limits = f"{number(output.low)}, {number(output.high)}"
        return output.name, f"clamp({texts[output.node][0]}, {limits})"

    for index, node in enumerate(model.nodes):
        if index in scores:
            lines.append(score_line(scores[index]))
            texts.append((_quoted(scores[index].name), _ATOM))
            continue
        text = _format_node(model, node, texts, number)
        is_leaf = node.op in ("const", "input", "known")
        is_long = len(text[0]) > _LONGEST_INLINE and index not in roots
        if not is_leaf and uses[index] > (0 if is_long else 1):
            parts += 1
            lines.append((f"{prefix}{parts}", text[0]))
            text = (lines[-1][0], _ATOM)
        texts.append(text)
    lines += [score_line(output) for output in model.outputs if output not in scores.values()]
    for output in model.outputs:
        score = _quoted(output.name)
        limits = {
            "low": f"{number(output.low)}, {score}",
            "high": f"{score}, {number(output.high)}",
        }
        for end, index in zip(limits, output.interval or (), strict=False):
            lines.append((f"{output.name}_{end}", f"clamp({texts[index][0]}, {limits[end]})"))
    return lines


def _nodes_that_are_scores(model: Model) -> dict[int, Output]:
    """An interval often starts from the clamped score, which reads better by its name."""

    def bounded(index: int, op: str, limit: float) -> int | None:
        node = model.nodes[index]
        is_bound = node.op == op and model.nodes[node.args[1]] == Node("const", (), (limit,))
        return node.args[0] if is_bound else None

    found = {}
    for output in (o for o in model.outputs if o.name not in model.input_names):
        for index in range(output.node, len(model.nodes)):
            inner = bounded(index, "min", output.high)
            if inner is not None and bounded(inner, "max", output.low) == output.node:
                found[index] = output
                break
    return found


def _count_uses(model: Model, scores: dict[int, Output]) -> Counter[int]:
    uses = Counter(model.result_nodes)
    for index, node in reversed(list(enumerate(model.nodes))):
        if uses[index] and index not in scores and node.op not in ("input", "known"):
            uses.update(node.args)
    return uses


def _quoted(name: str) -> str:
    return name if name.isidentifier() else f"[{name}]"


def _format_node(
    model: Model, node: Node, texts: list[_Text], number: Callable[[float], str]
) -> _Text:
    if node.op == "const":
        return number(node.values[0]), _ATOM if node.values[0] >= 0 else _PRODUCT
    if node.op in ("input", "known"):
        name = _quoted(model.inputs[node.args[0]].name)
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
