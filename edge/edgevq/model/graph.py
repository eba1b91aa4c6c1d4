"""The model graph, and the rules that every model meets whichever file it came from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from edgevq.model.checks import LIMIT, ModelError, check_names, check_numbers, to_float32
from edgevq.model.network import Network, check_networks

MAX_INPUTS = 256
MAX_OUTPUTS = 8
MAX_NODES = 2048
MAX_CONSTANTS = 32768

# Magnitudes below TINY count as zero in div, inv, pow and log.
TINY = to_float32(1e-12)
# The argument of exp is held within this, which keeps the result below LIMIT.
EXP_LIMIT = 34.0

# Operators and their operand counts. operators.py defines what each one computes.
ARITY = {
    "abs": 1,
    "relu": 1,
    "inv": 1,
    "sqrt": 1,
    "log": 1,
    "exp": 1,
    "sigmoid": 1,
    "add": 2,
    "sub": 2,
    "mul": 2,
    "div": 2,
    "pow": 2,
    "min": 2,
    "max": 2,
    "less": 2,
    "select": 3,
}


class Input(NamedTuple):
    """A named feature. It is clamped to [low, high], and `default` stands in when it is NaN."""

    name: str
    low: float = -LIMIT
    high: float = LIMIT
    default: float = 0.0
    unit: str = ""


class Node(NamedTuple):
    """One step. `args` index earlier nodes, except in "input" and "known", which index inputs.

    "const" holds its number in `values`; "sum" holds its bias and then a weight for each operand.
    """

    op: str
    args: tuple[int, ...] = ()
    values: tuple[float, ...] = ()


class Output(NamedTuple):
    """A score, clamped to [low, high]. `interval` names the nodes of its 90% interval's ends."""

    name: str
    node: int
    low: float
    high: float
    interval: tuple[int, int] | None = None


@dataclass(frozen=True)
class Card:
    """What a user should know about a model.

    `probe` is the probe whose features it was fitted on, if that matters, and `codecs` are the
    codecs of its training streams. `ranges` gives the span of the training data for each property
    that deserves a warning when a stream is outside it.
    """

    method: str = ""
    summary: str = ""
    probe: str = ""
    credit: str = ""
    terms: str = ""
    notes: Sequence[str] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    codecs: Sequence[str] = ()
    training_rows: str = ""  # a digest, by which `evaluate` knows them again

    @property
    def fitted_codecs(self) -> Sequence[str]:
        """A card that names none dates from when edgevq read only H.264, or follows a paper."""
        return self.codecs or ("h264",)


@dataclass(frozen=True)
class Model:
    """A valid graph, and the networks that make its features. Construction raises ModelError.

    Where none of `networks` serves the probe and the codec, the core runs its default ones.
    """

    name: str
    inputs: tuple[Input, ...]
    nodes: tuple[Node, ...]
    outputs: tuple[Output, ...]
    card: Card = field(default_factory=Card)
    networks: tuple[Network, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        _check_sizes(self)
        check_names("model", [self.name])
        check_names("input", self.input_names)
        check_names("output", self.output_names)
        check_names("result", self.result_names)
        for item in self.inputs:
            check_numbers(f"input {item.name!r}", (item.low, item.high, item.default))
            if not item.low <= item.default <= item.high:
                raise ModelError(f"input {item.name!r} needs low <= default <= high")
        for index, node in enumerate(self.nodes):
            _check_node(index, node, len(self.inputs))
        for output in self.outputs:
            _check_output(output, len(self.nodes))
        check_networks(self.networks)

    @property
    def input_names(self) -> list[str]:
        return [item.name for item in self.inputs]

    @property
    def output_names(self) -> list[str]:
        return [output.name for output in self.outputs]

    @property
    def result_names(self) -> list[str]:
        """What a prediction holds, in order: each output, then the ends of each interval."""
        ends = [f"{o.name}_{end}" for o in self.outputs if o.interval for end in ("low", "high")]
        return self.output_names + ends

    @property
    def result_nodes(self) -> list[int]:
        """The node behind each of `result_names`."""
        ends = [node for output in self.outputs for node in output.interval or ()]
        return [output.node for output in self.outputs] + ends

    @property
    def result_outputs(self) -> list[Output]:
        """The output that each of `result_names` belongs to."""
        return [*self.outputs, *(output for output in self.outputs for _ in output.interval or ())]

    @property
    def operation_count(self) -> int:
        """Operators in one prediction, a multiply-add of a weighted sum counting as one."""
        return sum(len(n.args) if n.op == "sum" else int(n.op in ARITY) for n in self.nodes)


def _check_sizes(model: Model) -> None:
    for what, count, limit in (
        ("inputs", len(model.inputs), MAX_INPUTS),
        ("outputs", len(model.outputs), MAX_OUTPUTS),
        ("nodes", len(model.nodes), MAX_NODES),
        ("constants", sum(len(node.values) for node in model.nodes), MAX_CONSTANTS),
    ):
        if count > limit:
            raise ModelError(f"the model is too large: {count} {what}, and the limit is {limit}")
    if not model.outputs:
        raise ModelError("the model has no outputs")


def _check_node(index: int, node: Node, input_count: int) -> None:
    shapes = {"const": (0, 1), "input": (1, 0), "known": (1, 0)}
    if node.op in ARITY:
        shape = (ARITY[node.op], 0)
    elif node.op == "sum":
        shape = (max(len(node.args), 1), len(node.args) + 1)
    elif node.op in shapes:
        shape = shapes[node.op]
    else:
        raise ModelError(f"node {index} has the unknown operator {node.op[:40]!r}")
    if (len(node.args), len(node.values)) != shape:
        raise ModelError(
            f"node {index} ({node.op}) needs {shape[0]} operands and {shape[1]} constants"
        )
    check_numbers(f"node {index}", node.values)
    for arg in node.args:
        if node.op in ("input", "known"):
            if not 0 <= arg < input_count:
                raise ModelError(f"node {index} reads input {arg}, which does not exist")
        elif not 0 <= arg < index:
            raise ModelError(
                f"node {index} reads node {arg}, which does not come before it: "
                "the graph is cyclic or out of order"
            )


def _check_output(output: Output, node_count: int) -> None:
    check_numbers(f"output {output.name!r}", (output.low, output.high))
    if not output.low < output.high:
        raise ModelError(f"output {output.name!r} needs low < high")
    for node in (output.node, *(output.interval or ())):
        if not 0 <= node < node_count:
            raise ModelError(f"output {output.name!r} reads node {node}, which does not exist")
