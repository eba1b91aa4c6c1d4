import math
from pathlib import Path

import numpy as np
import pytest

from edgevq.errors import Error
from edgevq_export.evaluate.baseline import Baseline
from edgevq_export.evaluate.figures import measure


def test_figures_worked_by_hand():
    figures = measure([2, 1, 4, 3, 5, 9], [1, 2, 3, 4, 5, math.nan], [*"aabbcd"])
    assert (figures.rows, figures.scenes) == (5, 3)
    assert (figures.plcc, figures.srocc, figures.mae) == pytest.approx((0.8, 0.8, 0.8))
    assert (figures.rmse, figures.nrmse) == pytest.approx((0.8**0.5, 0.8**0.5 / 4))
    assert figures.outlier_ratio == 0.8


def test_a_ratings_own_interval_decides_what_is_an_outlier():
    assert measure([2, 3], [1, 2], [*"ab"], tolerance=[1.5, 0.5]).outlier_ratio == 0.5


def test_a_constant_prediction_has_no_correlation():
    record = measure([3, 3, 3], [1, 2, 3], [*"abc"], resamples=20).to_json()
    assert record["plcc"] is None and "plcc" not in record["intervals"]


def test_the_bootstrap_draws_scenes_not_rows():
    random = np.random.RandomState(0)
    scenes, true = np.arange(800) % 8, random.normal(size=800)
    predicted = true + random.normal(size=8)[scenes]
    by_scene, by_row = (measure(predicted, true, s, resamples=200) for s in (scenes, range(800)))
    low, high = by_scene.intervals["rmse"]
    assert low < by_scene.rmse < high
    assert high - low > 5 * np.ptp(by_row.intervals["rmse"])


def test_the_version_1_baseline_opens_and_judges():
    baseline = Baseline.load(Path(__file__).with_name("baseline-v1.json"))
    rows = ["b.mp4", "a.mp4"]
    within, beyond = ({"mos": measure([1 + e, 4 + e], [1, 4], rows)} for e in (0.52, 0.53))
    assert baseline.regressions(rows, within, 0.05) == []
    assert "rose from 0.5 to 0.53" in baseline.regressions(rows, beyond, 0.05)[0]
    assert "not evaluated" in baseline.regressions(rows, {}, 0.05)[0]
    with pytest.raises(Error, match="other rows"):
        baseline.regressions(["a.mp4"], within, 0.05)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not JSON"),
        ("[]", "not a baseline"),
        ('{"format": "edgevq-baseline", "version": 2}', "upgrade"),
        ('{"format": "edgevq-baseline", "version": 1, "rmse": {}}', "must give a number"),
        ('{"format": "edgevq-baseline", "version": 1, "rmse": {"a": NaN}}', "must give a number"),
    ],
)
def test_a_bad_baseline_is_refused(tmp_path, text, cause):
    (tmp_path / "b.json").write_text(text)
    with pytest.raises(Error, match=cause):
        Baseline.load(tmp_path / "b.json")
