"""All that any release offered is still there. Additions pass; never edit `releases/`."""

import json

import pytest
import surface

import edgevq
from firmware_sim.build import build_box
from firmware_sim.targets import HOST
from support import ROOT, require_tool

SURFACES = [json.loads((release / "surface.json").read_text()) for release in surface.RELEASES]
FEATURES = [json.loads((release / "features.json").read_text()) for release in surface.RELEASES]


def missing(part, today):
    return sorted({fact for released in SURFACES for fact in released[part]} - set(today))


@pytest.mark.parametrize("part", surface.PARTS, ids=lambda part: part.__name__)
def test_nothing_released_is_gone(part):
    assert missing(part.__name__, part()) == []


def test_the_java_classes_keep_their_members():
    require_tool("javac")
    assert missing("java_members", surface.java_members(ROOT)) == []


def test_the_box_keeps_the_keys_of_its_events():
    require_tool("llvm-ar")
    released = {
        key for one in surface.RELEASES for key in json.loads((one / "box.json").read_text())
    }
    assert "window.loss.frames_lost" in released
    assert released <= set(surface.box_keys(build_box(HOST)))


def test_the_first_five_scores_keep_their_order():
    first = list(edgevq.score(surface.CLIP).scores)[:5]
    assert first == ["vmaf", "psnr", "ssim", "mos", "vmaf_display"]


@pytest.mark.parametrize("case", surface.FEATURE_CASES)
def test_unlearned_features_keep_their_values(case):
    today = surface.unlearned_features(case)
    pinned = [released[case] for released in FEATURES if case in released]
    assert pinned
    for values in pinned:
        assert {name: today.get(name) for name in values} == pytest.approx(values, 1e-5, 5e-5)


def test_a_removed_method_is_noticed(monkeypatch):
    monkeypatch.delattr(edgevq.Meter, "configure")
    assert "Meter.configure" in missing("python_names", surface.python_names())


def test_a_new_required_argument_is_noticed(monkeypatch):
    monkeypatch.setattr(edgevq.Meter, "flush", lambda self, reason: [])
    assert "Meter.flush requires 1" in missing("python_names", surface.python_names())
