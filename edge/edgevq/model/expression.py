"""Write a model as ordinary arithmetic, then lower it to the graph.

qp = feature("qp_mean", low=10, high=51, default=30)
vmaf = 100 * sigmoid(8 - 0.2 * qp)
model = build_model("mine", [Score("vmaf", vmaf, 0, 100, (vmaf - 8, vmaf + 8))])
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from edgevq.model.checks import LIMIT, ModelError, to_float32
from edgevq.model.graph import Card, Input, Model, Node, Output


class Expression:
    """A node and everything beneath it. Supports + - * / ** < > abs() and unary minus."""

    __slots__ = ("input", "op", "operands", "values")
    __array_ufunc__ = None  # makes NumPy scalars defer to the reflected operators below

    def __init__(
        self,
        op: str,
        operands: Iterable[Operand] = (),
        values: Iterable[float] = (),
        source: Input | None = None,
    ) -> None:
        self.op = op
        self.operands: tuple[Expression, ...] = tuple(map(_as_expression, operands))
        self.values = tuple(map(to_float32, values))
        self.input = source

    def __add__(self, other: Operand) -> Expression:
        return apply("add", self, other)

    def __radd__(self, other: Operand) -> Expression:
        return apply("add", other, self)

    def __sub__(self, other: Operand) -> Expression:
        return apply("sub", self, other)

    def __rsub__(self, other: Operand) -> Expression:
        return apply("sub", other, self)

    def __mul__(self, other: Operand) -> Expression:
        return apply("mul", self, other)

    def __rmul__(self, other: Operand) -> Expression:
        return apply("mul", other, self)

    def __truediv__(self, other: Operand) -> Expression:
        return apply("div", self, other)

    def __rtruediv__(self, other: Operand) -> Expression:
        return apply("div", other, self)

    def __pow__(self, other: Operand) -> Expression:
        """The protected power, |self| ** other: write x * x * x to keep a sign."""
        return apply("pow", self, other)

    def __rpow__(self, other: Operand) -> Expression:
        return apply("pow", other, self)

    def __lt__(self, other: Operand) -> Expression:
        return apply("less", self, other)

    def __gt__(self, other: Operand) -> Expression:
        return apply("less", other, self)

    def __neg__(self) -> Expression:
        return apply("mul", -1.0, self)

    def __abs__(self) -> Expression:
        return apply("abs", self)

    def __bool__(self) -> bool:
        raise TypeError("an expression has no truth value: use select, minimum or maximum")


Operand = Expression | float


class Score(NamedTuple):
    """An output to build: its value, its range, and optionally the ends of its 90% interval."""

    name: str
    value: Operand
    low: float
    high: float
    interval: tuple[Operand, Operand] | None = None


def _as_expression(operand: Operand) -> Expression:
    return operand if isinstance(operand, Expression) else constant(operand)


def constant(value: float) -> Expression:
    return Expression("const", values=[value])


def feature(
    name: str, low: float = -LIMIT, high: float = LIMIT, default: float = 0.0, unit: str = ""
) -> Expression:
    """An input clamped to [low, high]. `default`, clamped too, stands in when it is unknown."""
    low, high, default = map(to_float32, (low, high, min(max(default, low), high)))
    return Expression("input", source=Input(name, low, high, default, unit))


def known(source: Expression) -> Expression:
    """1 where a `feature` was given, 0 where it was unknown."""
    if source.op != "input":
        raise TypeError("known() takes a feature")
    return Expression("known", source=source.input)


def apply(op: str, *operands: Operand) -> Expression:
    """Any operator of graph.ARITY, by name."""
    return Expression(op, operands)


def sqrt(x: Operand) -> Expression:
    return apply("sqrt", x)


def log(x: Operand) -> Expression:
    return apply("log", x)


def exp(x: Operand) -> Expression:
    return apply("exp", x)


def sigmoid(x: Operand) -> Expression:
    return apply("sigmoid", x)


def relu(x: Operand) -> Expression:
    """max(x, 0); relu(x - knot) is a hinge."""
    return apply("relu", x)


def minimum(a: Operand, b: Operand) -> Expression:
    return apply("min", a, b)


def maximum(a: Operand, b: Operand) -> Expression:
    return apply("max", a, b)


def clamp(x: Operand, low: Operand, high: Operand) -> Expression:
    return minimum(maximum(x, low), high)


def select(condition: Operand, if_positive: Operand, otherwise: Operand) -> Expression:
    return apply("select", condition, if_positive, otherwise)


def weighted_sum(
    terms: Iterable[Operand], weights: Iterable[float], bias: float = 0.0
) -> Expression:
    """bias + sum(weight * term), as one node. Sums over the same terms share their list."""
    operands = list(terms)
    return Expression("sum", operands, [bias, *weights]) if operands else constant(bias)


def dense(
    terms: Iterable[Operand], weights: Iterable[Iterable[float]], biases: Iterable[float]
) -> list[Expression]:
    """A network layer before its activation. `weights` is [terms, units], as in scikit-learn."""
    operands = list(terms)
    units = zip(zip(*weights, strict=True), biases, strict=True)
    return [weighted_sum(operands, column, bias) for column, bias in units]


def scores_of(model: Model, replace: Mapping[str, Operand] | None = None) -> dict[str, Score]:
    """A model's outputs as expressions, to build on. `replace` substitutes inputs by name.

    Values are not yet clamped: use clamp(score.value, score.low, score.high) to chain models.
    """
    built: list[Expression] = []
    for node in model.nodes:
        if node.op not in ("input", "known"):
            built.append(Expression(node.op, [built[arg] for arg in node.args], node.values))
            continue
        item = model.inputs[node.args[0]]
        if replace is None or item.name not in replace:
            built.append(Expression(node.op, source=item))
        elif node.op == "known":
            built.append(constant(1.0))
        else:
            built.append(clamp(replace[item.name], item.low, item.high))
    return {
        name: Score(name, built[node], low, high, ends and (built[ends[0]], built[ends[1]]))
        for name, node, low, high, ends in model.outputs
    }


def build_model(name: str, scores: Iterable[Score], card: Card | None = None) -> Model:
    """Lower expressions to a graph, with equal subexpressions merged."""
    graph = _Lowering()
    outputs = []
    for score in scores:
        node, ends = graph.add(score.value), score.interval
        interval = ends and (graph.add(ends[0]), graph.add(ends[1]))
        low, high = to_float32(score.low), to_float32(score.high)
        outputs.append(Output(score.name, node, low, high, interval))
    return Model(name, tuple(graph.inputs), tuple(graph.nodes), tuple(outputs), card or Card())


class _Lowering:
    def __init__(self) -> None:
        self.inputs: dict[Input, int] = {}
        self.nodes: dict[Node, int] = {}
        self._done: dict[Expression, int] = {}

    def add(self, operand: Operand) -> int:
        root = _as_expression(operand)
        pending = [root]  # a stack of our own, since long chains would pass the recursion limit
        while pending:
            waiting = [item for item in pending[-1].operands if item not in self._done]
            if waiting:
                pending.extend(reversed(waiting))
                continue
            item = pending.pop()
            args = [self._done[operand] for operand in item.operands]
            if item.input is not None:
                args = [self._input_index(item.input)]
            node = Node(item.op, tuple(args), item.values)
            self._done[item] = self.nodes.setdefault(node, len(self.nodes))
        return self._done[root]

    def _input_index(self, item: Input) -> int:
        if item not in self.inputs and any(other.name == item.name for other in self.inputs):
            raise ModelError(f"feature {item.name!r} is declared with two ranges or defaults")
        return self.inputs.setdefault(item, len(self.inputs))
