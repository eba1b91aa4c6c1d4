"""Parse trees: their measures, their values, and their form as expressions and as text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple, TypeVar

import numpy as np

from edgevq.model import expression as ex
from edgevq.model.operators import OPERATORS, Array

VARIABLE, CONSTANT = "variable", "constant"
# The paper's primitives. Sums and products take up to four operands.
ARITIES = {
    "add": (2, 2, 3, 4),
    "sub": (2,),
    "mul": (2, 2, 3, 4),
    "div": (2,),
    "pow": (2,),
    "inv": (1,),
    "sqrt": (1,),
    "log": (1,),
    "exp": (1,),
}
_SYMBOLS = {"add": " + ", "sub": " - ", "mul": " * ", "div": " / "}

_T = TypeVar("_T")


class Tree(NamedTuple):
    """`leaf` is a variable's column or a constant's value. Equal formulas compare equal."""

    op: str
    children: tuple[Tree, ...] = ()
    leaf: float = 0
    size: int = 1
    # The paper's second objective: the node counts of all subtrees, summed.
    complexity: int = 1


def branch(op: str, children: tuple[Tree, ...]) -> Tree:
    size, below = 1, 0
    for child in children:
        size += child.size
        below += child.complexity
    return Tree(op, children, 0, size, size + below)


def leaves(tree: Tree, op: str) -> Iterator[float]:
    """The columns (for VARIABLE) or values (for CONSTANT) in `tree`, from the left."""
    if tree.op == op:
        yield tree.leaf
    for child in tree.children:
        yield from leaves(child, op)


def with_constants(tree: Tree, values: Iterator[float]) -> Tree:
    """`tree` with its constants replaced, from the left."""
    if tree.op == CONSTANT:
        return Tree(CONSTANT, leaf=float(next(values)))
    return tree._replace(children=tuple(with_constants(child, values) for child in tree.children))


def _combine(operator: Callable[..., _T], operands: Sequence[_T]) -> _T:
    return operator(operands[0]) if len(operands) == 1 else reduce(operator, operands)


class Evaluator:
    """Values of trees on fixed rows, with the operators that the device runs.

    Offspring share all but one path with their parents, so subtrees' values are remembered.
    """

    def __init__(self, variables: Array) -> None:
        self._variables: list[Array] = list(np.ascontiguousarray(variables))
        # Keyed by identity, which is far quicker than hashing a tree. Holding the tree keeps
        # its identity from being reused.
        self._known: dict[int, tuple[Tree, Array]] = {}

    def __call__(self, tree: Tree) -> Array:
        if tree.op == VARIABLE:
            return self._variables[int(tree.leaf)]
        known = self._known.get(id(tree))
        if known is not None:
            return known[1]
        if tree.op == CONSTANT:
            values: Array = np.full_like(self._variables[0], tree.leaf)
        else:
            values = _combine(OPERATORS[tree.op], [self(child) for child in tree.children])
        self._known[id(tree)] = tree, values
        return values


def lower(tree: Tree, variables: Sequence[ex.Expression]) -> ex.Expression:
    if tree.op == VARIABLE:
        return variables[int(tree.leaf)]
    if tree.op == CONSTANT:
        return ex.constant(tree.leaf)
    operands = [lower(child, variables) for child in tree.children]
    return _combine(lambda *pair: ex.apply(tree.op, *pair), operands)


def describe(tree: Tree, names: Sequence[str], *, is_operand: bool = False) -> str:
    """`tree` as a formula that a person can read."""
    if tree.op == VARIABLE:
        return names[int(tree.leaf)]
    if tree.op == CONSTANT:
        return f"{tree.leaf:.4g}"
    if tree.op not in _SYMBOLS:
        return f"{tree.op}({', '.join(describe(child, names) for child in tree.children)})"
    parts = [
        describe(child, names, is_operand=not _needs_no_brackets(tree.op, child.op))
        for child in tree.children
    ]
    text = _SYMBOLS[tree.op].join(parts)
    return f"({text})" if is_operand else text


def _needs_no_brackets(parent: str, child: str) -> bool:
    return parent == "add" or (parent != "div" and child == "mul")
