import numpy as np
import pytest
from sklearn.linear_model import Lasso, LinearRegression

from edgevq.model import expression as ex
from edgevq.model import reference
from edgevq_export.fitting.curves import Parameter, fit_curve
from edgevq_export.fitting.lasso import fit_lasso
from edgevq_export.fitting.linear import fit_ols, fit_stepwise, screen, select_stepwise
from edgevq_export.fitting.samples import FitError, Samples, declare_inputs, scene_folds

ROWS = 300
SCENES = np.arange(ROWS) % 15


@pytest.fixture
def samples():
    """50 - 0.8 qp + 0.001 bits, among eight irrelevant columns and a constant one."""
    random = np.random.RandomState(1)
    columns = {"qp": random.uniform(10, 51, ROWS), "bits": random.uniform(0, 9000, ROWS)}
    columns |= {f"noise{i}": random.normal(size=ROWS) for i in range(8)} | {"depth": 8}
    labels = 50 - 0.8 * columns["qp"] + 0.001 * columns["bits"] + random.normal(0, 0.5, ROWS)
    return Samples.of(columns, labels, SCENES)


def test_ols_agrees_with_scikit_learn(samples):
    expected = LinearRegression().fit(samples.x[:, :-1], samples.y)
    fit = fit_ols(samples)
    assert list(fit.weights.values()) == pytest.approx(expected.coef_)
    assert fit.intercept == pytest.approx(expected.intercept_)


def test_lasso_is_folded_back_to_raw_units(samples):
    fit = fit_lasso(samples)
    x = samples.x[:, :-1]
    z = (x - x.mean(axis=0)) / x.std(axis=0)
    expected = Lasso(alpha=fit.penalty, tol=1e-10).fit(z, samples.y).predict(z)
    assert fit.predict(samples.columns) == pytest.approx(expected, abs=1e-3)
    assert fit.weights["qp"] == pytest.approx(-0.8, abs=0.02)
    assert list(fit_lasso(samples, max_terms=2).weights) == ["qp", "bits"]


def test_lasso_is_not_fooled_by_features_that_only_identify_a_scene():
    random = np.random.RandomState(0)
    columns = {f"is{scene}": scene == SCENES for scene in range(15)}
    labels = random.normal(size=15)[SCENES]
    by_scene = fit_lasso(Samples.of(columns, labels, SCENES))
    by_row = fit_lasso(Samples.of(columns, labels, np.arange(ROWS)))
    assert by_scene.path.errors.min() > 0.9 * labels.std() > 10 * by_row.path.errors.min()


def test_screening_drops_sums_and_weak_echoes_but_keeps_what_is_weak_and_new():
    a, b, echo, new = np.random.RandomState(2).normal(size=(4, ROWS))
    columns = {"a": a, "b": b, "sum": b - a, "echo": b + echo, "new": new}
    assert screen(Samples.of(columns, 2 * a + b + 0.2 * new, SCENES)) == ["a", "b", "new"]


def test_stepwise_removes_a_first_choice_that_later_ones_explain():
    a, b, blur, noise = np.random.RandomState(3).normal(size=(4, ROWS))
    samples = Samples.of({"proxy": a + b + 0.6 * blur, "a": a, "b": b}, a + b + 0.1 * noise, SCENES)
    assert select_stepwise(samples, max_terms=1) == ["proxy"]
    assert sorted(select_stepwise(samples)) == ["a", "b"]
    assert "proxy" in select_stepwise(samples, f_remove=0)


def test_the_partial_f_of_a_case_worked_by_hand():
    # r = 0.8 on five rows, so F = 0.64 * 3 / 0.36 = 5.33.
    samples = Samples.of({"x": [1, 2, 3, 4, 5]}, [2, 1, 4, 3, 5], range(5))
    assert select_stepwise(samples, 5.3, 0) == ["x"]
    assert fit_stepwise(samples, 5.4, 0).predict({"x": [9]}) == [3]


def decay(x, p):
    return p["top"] * ex.exp(-x["qp"] / p["scale"])


def test_a_curve_finds_its_constants_and_keeps_its_bounds():
    qp = np.linspace(1, 50, 40)
    samples = Samples.of({"qp": qp}, 4.5 * np.exp(-qp / 17), range(40))
    fit = fit_curve(decay, {"top": 1, "scale": 100}, samples, restarts=2)
    assert fit.parameters == pytest.approx({"top": 4.5, "scale": 17}, rel=1e-5)
    bounded = fit_curve(decay, {"top": Parameter(1, 0, 4), "scale": 100}, samples)
    assert bounded.parameters["top"] == pytest.approx(4)


@pytest.mark.parametrize(
    "method",
    [fit_ols, fit_lasso, fit_stepwise, lambda s: fit_curve(decay, {"top": 50, "scale": 30}, s)],
)
def test_the_lowered_graph_gives_the_trainers_prediction(samples, method):
    fit = method(samples)
    score = ex.Score("y", fit.lower(declare_inputs(samples.columns)), 0, 100)
    lowered = reference.evaluate(ex.build_model("m", [score]), samples.columns)["y"]
    assert lowered == pytest.approx(fit.predict(samples.columns), abs=1e-3)


def test_unknown_features_take_the_median_and_unlabelled_rows_go():
    samples = Samples.of({"x": [1, np.nan, 2, 9, 3]}, [1, 2, 3, 4, np.nan], [*"abcde"])
    assert samples.x[:, 0].tolist() == [1, 2.5, 2, 9]


def test_folds_hold_each_scene_out_whole_and_once():
    folds = scene_folds(SCENES, 4)
    assert np.all(np.sum(folds, axis=0) == 1)
    assert all(not set(SCENES[fold]) & set(SCENES[~fold]) for fold in folds)
    with pytest.raises(FitError, match="more scenes"):
        scene_folds(["one"] * 5)
