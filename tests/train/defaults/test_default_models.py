"""The shipped default models, against the committed tables."""

import numpy as np
import pytest

from edgevq.model import reference, registry, table_format
from edgevq.settings import PROBES
from edgevq_export.corpus.sources import read_test_scenes
from edgevq_export.train.defaults import report
from edgevq_export.train.defaults.fit import CODED, TARGETS, refit
from edgevq_export.train.defaults.tables import read_rows, table_path, validation_scenes
from support import ROOT

DATA = ROOT / "data"
each_probe = pytest.mark.parametrize("probe", PROBES)


def rows_of(probe, kind="features", sealed=False):
    return read_rows(table_path(DATA, kind, probe), sealed=sealed)


@each_probe
def test_a_refit_gives_the_shipped_model(probe):
    shipped, again = registry.load_model(f"default-{probe}"), refit(DATA, probe)
    assert again.card == shipped.card
    columns = rows_of(probe, "windows").numbers
    expected = reference.evaluate(shipped, columns)
    for name, values in reference.evaluate(again, columns).items():
        slack = 2e-3 * float(expected[name].std())
        assert values == pytest.approx(expected[name], rel=2e-4, abs=slack)


@each_probe
def test_a_default_model_fits_48_kib_with_its_networks(probe):
    model = registry.load_model(f"default-{probe}")
    assert model.networks
    assert len(table_format.dumps(model)) <= 48 * 1024


@each_probe
def test_no_test_scene_is_fitted_on(probe):
    for kind in ("features", "windows"):
        assert set(rows_of(probe, kind, sealed=True)["scene"]) == read_test_scenes()
        rows = rows_of(probe, kind)
        assert not set(rows["scene"]) & read_test_scenes()
        assert set(rows["scene"][rows["validation"] == 1]) == validation_scenes()


@each_probe
def test_more_loss_never_scores_better(probe):
    rows = rows_of(probe, "windows")
    model = registry.load_model(f"default-{probe}")
    before = reference.evaluate(model, rows.numbers)
    worse = {
        name: values * 1.5 + 0.01 if name.startswith("loss_") else values
        for name, values in rows.numbers.items()
    }
    after = reference.evaluate(model, worse)
    for name in model.output_names:
        assert (after[name] <= before[name]).all()
        assert after[name].mean() < before[name].mean()


@each_probe
def test_two_clips_joined_score_as_their_mean(probe):
    rows = rows_of(probe).clean
    model = registry.load_model(f"default-{probe}")
    joined = {name: (values + np.roll(values, 500)) / 2 for name, values in rows.numbers.items()}
    alone, together = (reference.evaluate(model, columns) for columns in (rows.numbers, joined))
    for name, target in TARGETS.items():
        mean = (alone[name] + np.roll(alone[name], 500)) / 2
        assert together[name] == pytest.approx(mean, abs=0.02 * target.high)


def test_the_accuracy_page_shows_the_shipped_models_figures():
    page = (ROOT / "docs" / "accuracy.md").read_text(encoding="utf-8")
    for name, table in report.Report(DATA).sections().items():
        # The baselines are fitted anew, and their last digit may differ between machines.
        assert name == "methods" or table in page, "run `make accuracy-page`"


@each_probe
def test_the_intervals_hold_about_nine_in_ten_of_the_test_scores(probe):
    rows = report.scored_rows(DATA, probe)
    for name in CODED:
        assert report.coverage(rows, name) == pytest.approx(0.9, abs=0.07), name


@pytest.mark.parametrize("probe", ["parser", "sampled", "decoder"])
def test_the_interval_is_wider_without_key_frame_luma(probe):
    widths = []
    for kind in ("features", "without-luma"):
        rows = report.scored_rows(DATA, probe, kind=kind).clean
        widths.append(np.median(rows["found_vmaf_high"] - rows["found_vmaf_low"]))
    assert widths[1] > 1.05 * widths[0]
