"""Random trees, and the crossover and mutation that breed new ones."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from edgevq_export.fitting.genetic.trees import ARITIES, CONSTANT, VARIABLE, Tree, branch

CONSTANT_RANGE = 5.0
# Offspring past this are dropped: nobody could read them.
MAX_COMPLEXITY = 400

# Sums and products are drawn more often, since most useful formulas are mostly made of them.
_OPERATORS = (*ARITIES, "add", "add", "sub", "mul", "mul", "mul")
_CONSTANT_SHARE = 0.2


class Breeder:
    """Makes trees over `variables` columns from a seeded stream of random numbers."""

    def __init__(self, variables: int, seed: str) -> None:
        self._variables = [Tree(VARIABLE, leaf=column) for column in range(variables)]
        self._random = Random(seed)

    def fresh(self) -> Tree:
        """A random tree, one to three levels of operators deep."""
        return self._grow(self._random.choice((1, 1, 2, 2, 3)))

    def offspring(self, mother: Tree, father: Tree, crossover_rate: float) -> Tree:
        """`mother` with a subtree taken from `father`, or else with one mutated."""
        if self._random.random() < crossover_rate:
            gift = _subtree(father, self._position(father))
            child = _alter(mother, self._position(mother), lambda _: gift)
        else:
            child = _alter(mother, self._position(mother), self._mutate)
        return child if child.complexity <= MAX_COMPLEXITY else mother

    def _position(self, tree: Tree) -> int:
        return int(self._random.random() * tree.size)

    def _leaf(self) -> Tree:
        if self._random.random() < _CONSTANT_SHARE:
            return Tree(CONSTANT, leaf=self._random.uniform(-CONSTANT_RANGE, CONSTANT_RANGE))
        return self._random.choice(self._variables)

    def _grow(self, depth: int) -> Tree:
        op = self._random.choice(_OPERATORS)
        children = [
            self._grow(depth - 1) if depth > 1 and self._random.random() < 0.4 else self._leaf()
            for _ in range(self._random.choice(ARITIES[op]))
        ]
        return branch(op, tuple(children))

    def _mutate(self, tree: Tree) -> Tree:
        """Nudge a constant, wrap the subtree in a new operator, or replace it."""
        draw = self._random.random()
        if tree.op == CONSTANT and draw < 0.7:
            return Tree(CONSTANT, leaf=tree.leaf * self._random.gauss(1, 0.2))
        if draw < 0.5:
            wrapper = self._grow(self._random.choice((1, 2)))
            children = list(wrapper.children)
            children[self._random.randrange(len(children))] = tree
            return branch(wrapper.op, tuple(children))
        return self._leaf() if draw < 0.75 else self.fresh()


def _subtree(tree: Tree, position: int) -> Tree:
    """The node at `position`, counting in prefix order."""
    while position:
        position -= 1
        for child in tree.children:
            if position < child.size:
                tree = child
                break
            position -= child.size
    return tree


def _alter(tree: Tree, position: int, change: Callable[[Tree], Tree]) -> Tree:
    """`tree` with `change` applied to the node at `position`. Other subtrees are shared."""
    if not position:
        return change(tree)
    position -= 1
    children, index = tree.children, 0
    while position >= children[index].size:
        position -= children[index].size
        index += 1
    altered = _alter(children[index], position, change)
    return branch(tree.op, (*children[:index], altered, *children[index + 1 :]))
