import re

import numpy as np
import pytest

from edgevq.model import expression as ex
from edgevq.model import reference
from edgevq_export.fitting.genetic import Settings, fit_genetic, trees
from edgevq_export.fitting.genetic.evolution import (
    Scored,
    pareto_layers,
    tournament_winners,
    unexplained,
)
from edgevq_export.fitting.genetic.variation import MAX_COMPLEXITY, Breeder
from edgevq_export.fitting.samples import Samples, declare_inputs

A, B = (trees.Tree(trees.VARIABLE, leaf=column) for column in range(2))


def equation_9(rows, seed):
    """Staelens's formula among 30 irrelevant variables: columns, exact labels and noisy ones."""
    random = np.random.RandomState(seed)
    columns = {f"irrelevant{index}": random.uniform(size=rows) for index in range(30)}
    picture = random.randint(3, size=rows)
    i, p = 1.0 * (picture == 0), 1.0 * (picture == 1)
    lost, drops = random.uniform(size=rows), random.choice([1.0, 2.0, 4.0], rows)
    columns |= {"i_loss": i, "p_loss": p, "perc_pic_lost": lost, "imp_cons_slice_drops": drops}
    mos = 4.615 - 0.548 * (20 * i * (1.079 - lost) * lost + drops * lost * p)
    return columns, mos, mos + random.normal(0, 0.2, rows)


def test_equation_9_is_recovered_with_a_tenth_of_the_papers_effort():
    columns, _, noisy = equation_9(1000, 0)
    samples = Samples.of(columns, noisy, np.arange(1000) % 20)
    fit = fit_genetic(samples, Settings(replicates=2, generations=80), jobs=1)
    assert set(list(fit.contributions)[:4]) == set(list(columns)[30:])
    shares = re.findall(r"(\d+)%", fit.describe().splitlines()[0])
    assert 90 <= sum(map(int, shares)) <= 103

    fresh, exact, _ = equation_9(2000, 1)
    model = ex.build_model("gp", [ex.Score("mos", fit.lower(declare_inputs(columns)), 0, 5)])
    predicted = reference.evaluate(model, fresh)["mos"]
    assert 1 - np.mean((predicted - exact) ** 2) / exact.var() >= 0.99
    assert reference.evaluate(model, columns)["mos"] == pytest.approx(
        fit.predict(columns), abs=5e-4
    )


def test_the_seed_decides_the_result_and_the_number_of_jobs_does_not():
    columns, _, noisy = equation_9(100, 2)
    samples, settings = Samples.of(columns, noisy, range(100)), Settings(2, 12, 60)
    texts = [
        fit_genetic(samples, settings, seed=seed, jobs=jobs).describe()
        for seed, jobs in ((1, 1), (1, 2), (2, 1))
    ]
    assert texts[0] == texts[1] != texts[2]


def test_complexity_sums_the_nodes_of_all_subtrees():
    tree = trees.branch("mul", (trees.branch("sub", (A, B)), trees.branch("sqrt", (A,)), B))
    assert tree.complexity == 7 + (3 + 1 + 1) + (2 + 1) + 1
    assert trees.describe(tree, "ab") == "(a - b) * sqrt(a) * b"


def test_the_error_is_one_minus_r_squared_whatever_the_scale():
    y = np.array([2.0, 1, 4, 3, 5])
    values = np.array([[1, 2, 3, 4, 5], 7 - 3 * y, [2] * 5], np.float32)
    assert unexplained(values, y) == pytest.approx([0.36, 0, 1])


def scored(*points):
    return [Scored(A._replace(complexity=complexity), error) for complexity, error in points]


def test_pareto_layers():
    members = scored((5, 0.2), (1, 0.5), (5, 0.3), (9, 0.2), (5, 0.2), (9, 0.1))
    first, second = scored((1, 0.5), (5, 0.2), (9, 0.1)), scored((5, 0.3), (9, 0.2))
    assert pareto_layers(members, 5) == [first, second]


def test_a_dominated_member_does_not_win_a_tournament():
    pool = scored((1, 0.5), (9, 0.1), (9, 0.6))
    assert set(tournament_winners(pool, 30, 200, np.random.RandomState(0))) == {0, 1}


def test_any_bred_tree_gives_the_same_values_in_training_and_in_the_graph():
    breeder, x = Breeder(2, "seed"), np.array([[0, 0, 1, 2, 0.3], [0, 2, 1, 0, 1e-9]], np.float32)
    tree = breeder.fresh()
    for _ in range(300):
        tree = breeder.offspring(tree, breeder.fresh(), 0.5)
        assert tree.complexity <= MAX_COMPLEXITY
        score = ex.Score("y", trees.lower(tree, [ex.feature("a"), ex.feature("b")]), -1e15, 1e15)
        lowered = reference.evaluate(ex.build_model("m", [score]), {"a": x[0], "b": x[1]})["y"]
        assert np.array_equal(lowered, trees.Evaluator(x)(tree))
