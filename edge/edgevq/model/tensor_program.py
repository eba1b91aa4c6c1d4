"""Lower a model to operations on [batch, width] tensors, which ONNX and TFLite both express.

Nodes of one operator at one depth become the columns of one tensor. A network's layer is then one
matrix product, and the count of operations follows the graph's depth and not its size.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgevq.model.checks import LIMIT, ModelError
from edgevq.model.graph import EXP_LIMIT, TINY, Model

_COMPARISONS = ("less", "equal")
_SATURATING = ("add", "sub", "mul")


class Tensor(NamedTuple):
    """A constant if it has `data`; otherwise [batch, width] of `dtype`."""

    width: int
    dtype: str = "float32"
    data: NDArray[Any] | None = None


class Step(NamedTuple):
    """One operation on tensors, which are given by index.

    `op` is one of abs, sqrt, log, exp, add, sub, mul, div, min, max, less, equal and where, which
    broadcast; concat and gather, along the columns; or dense(x, weights[units, width], biases).
    """

    op: str
    operands: tuple[int, ...]
    result: int


class Program(NamedTuple):
    """Tensor 0 is the input, and the last step gives the output."""

    tensors: list[Tensor]
    steps: list[Step]


def lower(model: Model) -> Program:
    if not model.inputs:
        raise ModelError(f"model {model.name} has no inputs, so a batch of it has no size")
    return _Lowering(model).run()


class _Builder:
    """Appends steps, and spells the protected operators with them."""

    def __init__(self, input_count: int) -> None:
        self.program = Program([Tensor(input_count)], [])
        self._constants: dict[object, int] = {}

    def width(self, tensor: int) -> int:
        return self.program.tensors[tensor].width

    def constant(self, values: ArrayLike, dtype: str = "float32") -> int:
        data = np.atleast_1d(np.asarray(values, dtype))
        key = (dtype, data.shape, data.tobytes())
        if key not in self._constants:
            self._constants[key] = len(self.program.tensors)
            self.program.tensors.append(Tensor(len(data), dtype, data))
        return self._constants[key]

    def step(self, op: str, *operands: int, width: int = 0) -> int:
        result = len(self.program.tensors)
        dtype = "bool" if op in _COMPARISONS else "float32"
        self.program.tensors.append(Tensor(width or max(map(self.width, operands)), dtype))
        self.program.steps.append(Step(op, operands, result))
        return result

    def clamp(self, x: int, low: ArrayLike, high: ArrayLike) -> int:
        return self.step("min", self.step("max", x, self.constant(low)), self.constant(high))

    def saturate(self, x: int) -> int:
        return self.clamp(x, -LIMIT, LIMIT)

    def indicator(self, condition: int) -> int:
        return self.step("where", condition, self.constant(1), self.constant(0))

    def operator(self, op: str, operands: Sequence[int]) -> int:
        a, b = operands[0], operands[-1]
        step, constant = self.step, self.constant
        match op:
            case "abs" | "min" | "max":
                return step(op, *operands)
            case "add" | "sub" | "mul":
                return self.saturate(step(op, a, b))
            case "relu":
                return step("max", a, constant(0))
            case "sqrt":
                return step("sqrt", step("abs", a))
            case "log":
                return step("log", step("max", step("abs", a), constant(TINY)))
            case "exp":
                return step("exp", self.clamp(a, -EXP_LIMIT, EXP_LIMIT))
            case "sigmoid":
                falling = self.operator("exp", [step("mul", a, constant(-1))])
                return step("div", constant(1), step("add", falling, constant(1)))
            case "inv":
                return self.operator("div", [constant(1), a])
            case "div":
                tiny = self._is_tiny(b)
                quotient = step("div", a, step("where", tiny, constant(1), b))
                return step("where", tiny, constant(0), self.saturate(quotient))
            case "pow":
                power = self.operator("exp", [step("mul", b, self.operator("log", [a]))])
                return step("where", self._is_tiny(a), constant(0), power)
            case "less":
                return self.indicator(step("less", a, b))
            case _:
                return step("where", step("less", constant(0), a), operands[1], b)

    def _is_tiny(self, x: int) -> int:
        return self.step("less", self.step("abs", x), self.constant(TINY))


class _Lowering:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.build = _Builder(len(model.inputs))
        self.places: dict[int, tuple[int, int]] = {}  # each node's tensor and column

    def run(self) -> Program:
        self._read_inputs()
        for nodes in self._groups():
            tensor = self._lower_group(nodes)
            self.places.update({node: (tensor, column) for column, node in enumerate(nodes)})
        self._write_results()
        return _without_unused(self.build.program)

    def _read_inputs(self) -> None:
        build = self.build
        _, lows, highs, defaults, _ = zip(*self.model.inputs, strict=True)
        is_known = build.step("equal", 0, 0)
        filled = build.step("where", is_known, 0, build.constant(defaults))
        self.clamped = build.clamp(filled, lows, highs)
        sources = {"input": self.clamped, "known": build.indicator(is_known)}
        for index, node in enumerate(self.model.nodes):
            if node.op in sources:
                self.places[index] = (sources[node.op], node.args[0])

    def _groups(self) -> list[list[int]]:
        depths: list[int] = []
        groups: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        for index, node in enumerate(self.model.nodes):
            if node.op in ("const", "input", "known"):
                depths.append(0)
                continue
            depths.append(1 + max(depths[arg] for arg in node.args))
            shape = node.args if node.op == "sum" else tuple(map(self._is_constant, node.args))
            groups[depths[-1], node.op, shape].append(index)
        return [groups[key] for key in sorted(groups)]

    def _is_constant(self, node: int) -> bool:
        return self.model.nodes[node].op == "const"

    def _constants(self, nodes: Sequence[int]) -> int:
        return self.build.constant([self.model.nodes[node].values[0] for node in nodes])

    def _lower_group(self, indexes: list[int]) -> int:
        build, nodes = self.build, [self.model.nodes[index] for index in indexes]
        op, args, _ = nodes[0]
        if op == "sum":
            weights = build.constant([node.values[1:] for node in nodes])
            biases = build.constant([node.values[0] for node in nodes])
            total = build.step("dense", self._columns(args), weights, biases, width=len(nodes))
            return build.saturate(total)
        # A plain constant broadcasts, so long as each step has an operand with the batch's size.
        broadcasts = op in (*_SATURATING, "min", "max") and not all(map(self._is_constant, args))
        operands = [
            self._constants(side)
            if broadcasts and self._is_constant(side[0])
            else self._columns(side)
            for side in zip(*(node.args for node in nodes), strict=True)
        ]
        return build.operator(op, operands)

    def _columns(self, nodes: Sequence[int]) -> int:
        """A [batch, len(nodes)] tensor of these nodes' values."""
        fresh = [node for node in dict.fromkeys(nodes) if node not in self.places]
        if fresh:  # constants, which gain the batch's size by being added to a column of zeros
            zeros = self.build.step("mul", self._pick([(self.clamped, 0)]), self.build.constant(0))
            tensor = self.build.step("add", zeros, self._constants(fresh))
            self.places.update({node: (tensor, column) for column, node in enumerate(fresh)})
        return self._pick([self.places[node] for node in nodes])

    def _pick(self, places: Sequence[tuple[int, int]]) -> int:
        build = self.build
        starts, width = {}, 0
        for tensor in dict.fromkeys(tensor for tensor, _ in places):
            starts[tensor] = width
            width += build.width(tensor)
        joined = places[0][0] if len(starts) == 1 else build.step("concat", *starts, width=width)
        columns = [starts[tensor] + column for tensor, column in places]
        if columns == list(range(width)):
            return joined
        return build.step("gather", joined, build.constant(columns, "int32"), width=len(columns))

    def _write_results(self) -> None:
        build, outputs = self.build, self.model.outputs
        raw = self._columns([output.node for output in outputs])
        scores = build.clamp(raw, [o.low for o in outputs], [o.high for o in outputs])
        ranged = [(i, o, o.interval) for i, o in enumerate(outputs) if o.interval]
        if not ranged:
            return
        own = self._pick([(scores, index) for index, _, _ in ranged])
        lows, highs = [o.low for _, o, _ in ranged], [o.high for _, o, _ in ranged]
        ends = [
            build.step(
                op, build.clamp(self._columns([n[end] for *_, n in ranged]), lows, highs), own
            )
            for end, op in enumerate(("min", "max"))
        ]
        self._pick(
            [(scores, column) for column in range(len(outputs))]
            + [(end, column) for column in range(len(ranged)) for end in ends]
        )


def _without_unused(program: Program) -> Program:
    needed = {0, program.steps[-1].result}
    for step in reversed(program.steps):
        if step.result in needed:
            needed.update(step.operands)
    renumbered = {old: new for new, old in enumerate(sorted(needed))}
    steps = [
        Step(op, tuple(renumbered[operand] for operand in operands), renumbered[result])
        for op, operands, result in program.steps
        if result in needed
    ]
    return Program([program.tensors[old] for old in renumbered], steps)
