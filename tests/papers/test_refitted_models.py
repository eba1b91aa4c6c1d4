"""The shipped refitted models, against the committed table that they come from."""

import numpy as np
import pytest

from edgevq.core.feature_table import FEATURES
from edgevq.model import reference
from edgevq.model.registry import load_model
from edgevq_export.train.papers import METHOD_NAMES, chin, pixels, refit
from edgevq_export.train.papers.methods import METHODS
from edgevq_export.train.papers.report import shipped_figures
from support import ROOT

DATA = ROOT / "data"


@pytest.fixture(scope="module")
def rows():
    return refit.load_rows(DATA)


@pytest.fixture(scope="module")
def sealed():
    return refit.load_rows(DATA, sealed=True)


@pytest.mark.parametrize("name", METHOD_NAMES)
def test_a_method_reads_only_features_of_the_parser(name):
    assert all("parser" in FEATURES[feature].probes for feature in METHODS[name].features)


@pytest.mark.parametrize("name", METHOD_NAMES)
def test_the_shipped_model_comes_from_the_committed_table(name, rows):
    stored = load_model(name).card.figures["training_digest"]
    assert stored == refit.fingerprint(name, rows), "run make paper-models"


# The genetic search takes minutes, so its seeded result is stored, and only its digest is checked.
@pytest.mark.parametrize("name", [name for name in METHOD_NAMES if name != "staelens"])
def test_a_refit_gives_the_shipped_model(name, rows):
    again = reference.evaluate(refit.refit(name, rows), rows.numbers)
    for output, shipped in refit.shipped_predictions(name, rows).items():
        assert again[output] == pytest.approx(shipped, abs=0.005 * refit.SCALES[output][1])


@pytest.mark.parametrize("name", METHOD_NAMES)
def test_a_refitted_model_beats_a_constant_on_sealed_scenes(name, sealed):
    rows = refit.rows_for(name, sealed)
    for target in ("vmaf", "mos"):
        assert shipped_figures(name, rows, target, target).rmse < np.nanstd(rows[target])


def test_sobel_activity_of_a_ramp():
    # Each filter gives 8 times the slope.
    ramp = 3 * np.arange(10)[None, :] + 4 * np.arange(10)[:, None]
    assert pixels.sobel_activity([ramp, 0 * ramp]) == pytest.approx(8 * 5 / 2)


def test_the_published_curves_use_the_line_that_the_corpus_gives(rows):
    line = np.polyfit(*pixels.activity_pairs(DATA, rows), 1)
    assert line == pytest.approx([chin.ACTIVITY_SLOPE, chin.ACTIVITY_INTERCEPT], abs=0.05)
