import math

import numpy as np
import pytest

from edgevq.model import ModelError, json_format, reference
from edgevq.model import expression as ex
from edgevq.model.formula import format_model

NAN = math.nan


def one_output(value, low=-1e15, high=1e15):
    return ex.build_model("m", [ex.Score("y", value, low, high)])


@pytest.mark.parametrize(
    ("op", "operands", "expected"),
    [
        ("div", (3, 2), 1.5),
        ("div", (3, 0), 0),
        ("div", (1e15, -1e-11), -1e15),
        ("inv", (-4,), -0.25),
        ("inv", (0,), 0),
        ("sqrt", (-9,), 3),
        ("log", (-math.e,), 1),
        ("log", (0,), -12 * math.log(10)),
        ("exp", (1000,), math.exp(34)),
        ("pow", (-2, 3), 8),
        ("pow", (0, -1), 0),
        ("pow", (1e10, 1e10), math.exp(34)),
        ("sigmoid", (math.log(3),), 0.75),
        ("mul", (1e15, -1e15), -1e15),
        ("less", (1, 1), 0),
        ("less", (1, 2), 1),
        ("select", (0, 5, 6), 6),
        ("select", (0.1, 5, 6), 5),
        ("relu", (-1,), 0),
    ],
)
def test_protected_operators(op, operands, expected):
    result = reference.evaluate(one_output(ex.apply(op, *operands)), {})["y"]
    assert result.dtype == np.float32
    assert result[0] == pytest.approx(expected, rel=1e-6)


def test_inputs_are_clamped_and_unknowns_replaced():
    qp = ex.feature("qp", 10, 51, default=30)
    model = one_output(qp + 100 * ex.known(qp))
    result = reference.evaluate(model, {"qp": [20, 0, 1e300, -math.inf, NAN]})["y"]
    assert result.tolist() == [120, 110, 151, 110, 30]


def test_intervals_stay_in_range_and_around_the_score():
    x = ex.feature("x")
    model = ex.build_model("m", [ex.Score("y", x, 0, 10, (2 * x - 5, x + 2))])
    result = reference.evaluate(model, {"x": [1, 4, 9]})
    assert result["y_low"].tolist() == [0, 3, 9]
    assert result["y_high"].tolist() == [3, 6, 10]


def test_dense_layer_matches_a_matrix_product():
    random = np.random.default_rng(1)
    weights, biases, rows = random.normal(size=(3, 2)), random.normal(size=2), random.random((5, 3))
    units = ex.dense([ex.feature(name) for name in "abc"], weights, biases)
    model = ex.build_model("m", [ex.Score(f"y{i}", u, -99, 99) for i, u in enumerate(units)])
    assert reference.evaluate_rows(model, rows) == pytest.approx(rows @ weights + biases, abs=1e-5)


def test_a_model_can_be_built_on_another():
    inner = one_output(2 * ex.feature("x", 0, 10))
    outer = one_output(ex.scores_of(inner, {"x": ex.feature("z") + 1})["y"].value)
    assert reference.evaluate(outer, {"z": [1, 50]})["y"].tolist() == [4, 20]


def test_float32_check_rejects_cancellation():
    x = ex.feature("x")
    columns = {"x": np.linspace(0, 1, 9)}
    assert reference.holds_in_float32(one_output(x + 1 - 1, 0, 1), columns)
    assert not reference.holds_in_float32(one_output(x + 1e7 - 1e7, 0, 1), columns)


def test_formula_shows_the_clamps_of_a_score_and_its_interval():
    line = 6 - 0.1 * ex.feature("qp")
    held = ex.clamp(line, 1, 5)
    model = ex.build_model("m", [ex.Score("mos", line, 1, 5, (held - 0.5, held + 0.5))])
    assert format_model(model).splitlines() == [
        "mos = clamp(6 - 0.1 * qp, 1, 5)",
        "mos_low = clamp(mos - 0.5, 1, mos)",
        "mos_high = clamp(mos + 0.5, mos, 5)",
    ]


def test_a_long_formula_is_printed_once():
    line = ex.weighted_sum([ex.feature(f"feature_{i}") for i in range(40)], [0.5] * 40)
    held = ex.clamp(line, 1, 5)
    model = ex.build_model("m", [ex.Score("mos", line, 1, 5, (held - 0.5, held + 0.5))])
    assert format_model(model).count("feature_39") == 1


def test_formula_keeps_the_brackets_that_matter():
    a, b = ex.feature("a"), ex.feature("bit rate")
    shared = a - (b - np.float64(1))
    model = one_output(ex.weighted_sum([shared / (a * b), ex.log(shared)], [2, -0.5], 1))
    assert format_model(model).splitlines() == [
        "t1 = a - ([bit rate] - 1)",
        "y = 1 + 2 * t1 / (a * [bit rate]) - 0.5 * log(t1)",
    ]


def test_long_chains_build_and_survive_json():
    total = sum((ex.feature("x") * (i / 7) for i in range(600)), ex.constant(0))
    model = one_output(total)
    assert json_format.loads(json_format.dumps(model)) == model


def test_one_feature_cannot_have_two_ranges():
    with pytest.raises(ModelError, match="two ranges"):
        one_output(ex.feature("x", 0, 1) + ex.feature("x", 0, 2))
