"""The shipped default models, against the committed tables."""

import re

import numpy as np
import pytest

from edgevq.model import reference, registry, table_format
from edgevq.settings import PROBES
from edgevq_export.corpus.sources import sealed_scenes
from edgevq_export.defaults import report
from edgevq_export.defaults.fit import TARGETS
from edgevq_export.defaults.refit import read_checks, refit
from edgevq_export.defaults.tables import read_rows, table_path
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


def weight_bytes(name):
    source = (ROOT / "csrc" / "stats" / "weights" / f"{name}.c").read_text()
    arrays = re.findall(r"static const (\w+) \w+\[\] = \{(.*?)\};", source, re.DOTALL)
    assert arrays
    return sum({"float": 4, "int16_t": 2}[kind] * values.count(",") for kind, values in arrays)


@pytest.mark.parametrize(
    ("probe", "depth"), [("parser", "syntax"), ("decoder", "side_data"), ("headers", "headers")]
)
def test_a_default_model_fits_16_kib_with_the_networks_behind_its_features(probe, depth):
    table = table_format.dumps(registry.load_model(f"default-{probe}"))
    networks = {depth, f"loss_repeat_{depth}", "loss_repeat_headers", "loss_patch", "loss_impact"}
    assert len(table) + sum(map(weight_bytes, networks)) <= 16 * 1024


@each_probe
def test_no_sealed_scene_is_fitted_on(probe):
    for kind in ("features", "windows"):
        assert set(rows_of(probe, kind, sealed=True)["scene"]) == sealed_scenes()
        assert not set(rows_of(probe, kind)["scene"]) & sealed_scenes()
    assert min(read_checks(DATA)[probe]["optimism"].values()) >= 1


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
    sections = report.sections(DATA)
    for name in ("corpus", "clips", "windows", "intervals", "encoders", "worst"):
        assert sections[name] in page, "run `make accuracy-page`"
