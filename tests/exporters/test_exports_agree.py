"""Every form of a model gives the number that NumPy gives."""

import functools
import math
from dataclasses import replace

import numpy as np
import pytest

from edgevq.core.feature_table import FEATURES
from edgevq.model import ModelError, reference, registry
from edgevq.model import expression as ex
from edgevq.model.checks import LIMIT
from edgevq.model.graph import ARITY
from edgevq.model.runtimes import open_runtime
from edgevq.settings import PROBES
from edgevq.tables import read_table
from edgevq_export.exporters import export, fixed_point
from edgevq_export.exporters.c_runner import CompiledHeader
from edgevq_export.exporters.trial_rows import trial_rows
from support import ROOT, require_tool
from support.models import SMALL_RESULTS, SMALL_ROWS, network_model, random_model, small_model

FLOAT_FORMS = ("native", "c", "onnx", "tflite")
FLOAT_TOLERANCE, FIXED_TOLERANCE = 1e-4, 0.005


def predict(model, form, rows):
    if form in ("c", "fixed"):
        require_tool("cc")
        header = export(model, form)
        return CompiledHeader(model, header, fixed=form == "fixed", optimise="-O0").predict(rows)
    return np.array(open_runtime(model, form).predict(np.asarray(rows).tolist()))


def relative_errors(model, form, rows, expected):
    return np.abs(predict(model, form, rows) - expected) / reference.result_spans(model)


def extreme_rows(model):
    """Zeros, huge values and unknowns: in every column at once, and in each alone."""
    typical = np.array([item.default for item in model.inputs])
    alone = np.eye(len(typical), dtype=bool)
    blocks = [
        np.vstack([np.full(len(typical), value), np.where(alone, value, typical)])
        for value in (0, 1e30, -1e30, math.inf, -math.inf, math.nan)
    ]
    return np.vstack(blocks)


@functools.cache
def corpus_column(name):
    return corpus_table().numbers(name)


@functools.cache
def corpus_table():
    """The parser's, since it has every feature."""
    return read_table(ROOT / "data" / "features-parser.csv.gz")


def corpus_rows(model):
    """None for the session model, whose inputs describe a viewing and not a clip."""
    if not set(model.input_names) <= set(FEATURES):
        return np.empty((0, len(model.inputs)))
    return np.array([corpus_column(name) for name in model.input_names]).T


@pytest.mark.parametrize("form", [*FLOAT_FORMS, "fixed"])
def test_a_case_worked_by_hand(form):
    assert predict(small_model(), form, SMALL_ROWS) == pytest.approx(np.array(SMALL_RESULTS), 1e-6)


@pytest.mark.parametrize("name", registry.shipped_names())
def test_shipped_models(name):
    model = registry.load_model(name)
    rows = np.vstack([corpus_rows(model), extreme_rows(model), trial_rows(model, 300, seed=1)])
    expected = reference.evaluate_rows(model, rows, np.float64)
    for form in FLOAT_FORMS:
        assert relative_errors(model, form, rows, expected).max() <= FLOAT_TOLERANCE, form
    try:
        assert relative_errors(model, "fixed", rows, expected).max() <= FIXED_TOLERANCE
    except ModelError as refusal:
        assert name.removeprefix("default-") not in PROBES, refusal
        assert "because" in str(refusal)


@pytest.mark.parametrize("form", [*FLOAT_FORMS, "fixed"])
def test_a_network_that_fills_the_table(form):
    model = network_model()
    rows = np.vstack([extreme_rows(model), trial_rows(model, 300, seed=1)])
    expected = reference.evaluate_rows(model, rows, np.float64)
    assert np.ptp(expected[:, 0]) > 20
    assert relative_errors(model, form, rows, expected).max() <= FLOAT_TOLERANCE
    assert len(export(model, "table")) < 16 << 10


def well_conditioned(model, rows, expected):
    """The results that neither more digits nor a nudge to the inputs would change."""
    nudged = rows * (1 + 2e-7 * np.random.default_rng(0).choice([-1, 1], rows.shape))
    others = [reference.evaluate_rows(model, table, np.float64) for table in (rows, nudged)]
    return np.all([np.abs(other - expected) < 1e-4 for other in others], axis=0)


@pytest.mark.parametrize("seed", range(20))
def test_random_graphs_in_float(seed):
    model = random_model(seed)
    rows = trial_rows(model, 200, seed)
    expected = reference.evaluate_rows(model, rows)
    usable = well_conditioned(model, rows, expected)
    assert usable.mean() > 0.8
    for form in FLOAT_FORMS:
        assert relative_errors(model, form, rows, expected)[usable].max() <= FLOAT_TOLERANCE, form


def can_be_fixed(model, output):
    try:
        fixed_point.prepare(replace(model, outputs=(output,)))
    except ModelError:
        return False
    return True


@pytest.mark.parametrize("seed", range(10))
def test_random_graphs_in_fixed_point(seed):
    whole = random_model(seed)
    model = replace(whole, outputs=tuple(o for o in whole.outputs if can_be_fixed(whole, o)))
    assert len(model.outputs) >= 4
    rows = trial_rows(model, 200, seed + 100)
    expected = reference.evaluate_rows(model, rows)
    usable = well_conditioned(model, rows, expected)
    assert relative_errors(model, "fixed", rows, expected)[usable].max() <= FIXED_TOLERANCE


@pytest.mark.parametrize("form", FLOAT_FORMS)
@pytest.mark.parametrize("operators", [list(ARITY)[:8], list(ARITY)[8:]])
def test_each_operator_over_the_whole_number_range(form, operators):
    operands = [ex.feature(name) for name in "abc"]
    scores = [ex.Score(op, ex.apply(op, *operands[: ARITY[op]]), -LIMIT, LIMIT) for op in operators]
    model = ex.build_model("operators", scores)
    sizes = [0, 1e-13, 1e-11, 1e-3, 0.7, 1, 1.0001, 3, 33, 90, 1e9, 1e30]
    values = [sign * size for size in sizes for sign in (1, -1)]
    rows = np.array([[a, b, 7] for a in values for b in values], np.float32)
    rows = rows[:, : len(model.inputs)]
    expected = reference.evaluate_rows(model, rows, np.float64)
    assert predict(model, form, rows) == pytest.approx(expected, rel=1e-5, abs=1e-30)


def test_fixed_point_keeps_small_weights_and_saturates():
    rate = ex.feature("rate", 0, 1e9)
    scores = [ex.Score("small", 3e-9 * rate, 0, 5), ex.Score("square", rate * rate - 1, -5, 5)]
    results = predict(ex.build_model("m", scores), "fixed", [[1e9], [2], [1e30]])
    assert results == pytest.approx(np.array([[3, 5], [6e-9, 3], [3, 5]]), abs=1e-6)


@pytest.mark.parametrize(
    ("low", "high", "formula", "reason"),
    [
        (0, 1e12, lambda x: ex.log(x + 1), r"input x reaches .* beyond the largest"),
        (0, 1e6, lambda x: ex.log(x * x + 1), r"node \d+ \(mul\) reaches"),
        (1e-11, 1e-9, lambda x: x * 3e10, "input x should be .* but steps"),
    ],
)
def test_fixed_point_says_why_it_refuses(low, high, formula, reason):
    model = ex.build_model("m", [ex.Score("y", formula(ex.feature("x", low, high)), 0, 30)])
    with pytest.raises(ModelError, match=reason):
        export(model, "fixed")
