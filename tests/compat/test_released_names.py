"""All that release 0.1.0 offered is still there. Additions pass; never edit `release/`."""

import json

import pytest
import surface

import edgevq
from support import ROOT, require_tool

RELEASED = json.loads((surface.HERE / "release/surface.json").read_text())
FEATURES = json.loads((surface.HERE / "release/features.json").read_text())


def missing(part, today):
    return sorted(set(RELEASED[part]) - set(today))


@pytest.mark.parametrize("part", surface.PARTS, ids=lambda part: part.__name__)
def test_nothing_released_is_gone(part):
    assert missing(part.__name__, part()) == []


def test_the_java_classes_keep_their_members():
    require_tool("javac")
    assert missing("java_members", surface.java_members(ROOT)) == []


def test_the_first_four_scores_keep_their_order():
    assert list(edgevq.score(surface.CLIP).scores)[:4] == ["vmaf", "psnr", "ssim", "mos"]


@pytest.mark.parametrize("case", FEATURES)
def test_unlearned_features_keep_their_values(case):
    today = surface.unlearned_features(case)
    kept = {name: today.get(name) for name in FEATURES[case]}
    assert kept == pytest.approx(FEATURES[case], rel=1e-5, abs=5e-5)


def test_a_removed_method_is_noticed(monkeypatch):
    monkeypatch.delattr(edgevq.Meter, "configure")
    assert "Meter.configure" in missing("python_names", surface.python_names())


def test_a_new_required_argument_is_noticed(monkeypatch):
    monkeypatch.setattr(edgevq.Meter, "flush", lambda self, reason: [])
    assert "Meter.flush requires 1" in missing("python_names", surface.python_names())
