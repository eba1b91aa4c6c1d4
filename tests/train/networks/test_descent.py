"""The optimiser, against least squares."""

import numpy as np
import pytest

from edgevq_export.train.networks import descent


def squared_error(weights, memory, batch):
    inputs, wanted = batch
    return ((inputs @ weights["line"] - wanted) ** 2).mean(), memory


def test_it_solves_a_badly_conditioned_problem_and_leaves_an_unused_weight():
    random = np.random.default_rng(0)
    shared = random.normal(size=(200, 1))
    inputs = np.hstack([shared + 0.03 * random.normal(size=(200, 3)), 0 * shared]).astype("f4")
    true = np.array([[1, -0.5], [-1, 0.2], [0.5, 0.7], [0, 0]], "f4")
    start = descent.Start({"line": np.zeros_like(true)}, {}, {}, {})
    batches = [(inputs, inputs @ true)] * 400
    found = descent.descend(squared_error, start, batches, descent.Schedule(400, 0.03, 0), None)
    assert found["line"] == pytest.approx(true, abs=0.02)
