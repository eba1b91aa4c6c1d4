"""A model says when a stream holds something that it never learned: loss, or another codec."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import edgevq
from edgevq.core import context
from edgevq.model import Card, json_format, registry
from edgevq.model import expression as ex
from edgevq.model.blind_spots import blind_spots, sees_loss
from support import make_clip, run_edgevq
from support.hevc_streams import x265

SAMPLES = Path(__file__).parent / "samples"
BLIND = "the model mine cannot see loss, so it scores this damaged stream as if nothing were lost"


def model_with_loss_up_to(most):
    mos = 6 - 0.1 * ex.feature("qp_mean", 0, 51, 30) - ex.feature("loss_damaged_area", 0, most)
    return ex.build_model("mine", [ex.Score("mos", mos, 1, 5)])


@pytest.fixture
def damaged(tmp_path):
    """Two seconds, with one slice taken out of the second."""
    units = make_clip(x264="crf=28:slices=3:bframes=0:keyint=25").read_bytes().split(b"\0\0\1")
    del units[-20]
    (tmp_path / "damaged.264").write_bytes(b"\0\0\1".join(units))
    return tmp_path / "damaged.264"


def test_only_a_damaged_span_and_a_model_of_clean_clips_warn(damaged):
    windows = []
    result = edgevq.score(damaged, model=model_with_loss_up_to(0), on_window=windows.append)
    assert [BLIND in span.warnings for span in (*windows, result)] == [False, True, True]
    assert BLIND not in edgevq.score(damaged, model=model_with_loss_up_to(1)).warnings
    assert BLIND not in edgevq.score(make_clip(), model=model_with_loss_up_to(0)).warnings


def test_score_its_report_and_monitor_pass_the_warning_on(damaged, tmp_path):
    model, report = tmp_path / "mine.json", tmp_path / "report.html"
    model.write_text(json_format.dumps(model_with_loss_up_to(0)))
    scored = run_edgevq("score", damaged, "--model", model, "--report", report)
    assert BLIND in scored.stdout + scored.stderr
    assert BLIND in report.read_text()
    watched = run_edgevq("monitor", "-", "--model", model, "--json", stdin=damaged.read_bytes())
    records = [json.loads(line) for line in watched.stdout.splitlines()]
    assert {r["type"] for r in records if BLIND in r.get("warnings", ())} == {"window", "summary"}


def test_which_shipped_models_see_loss():
    """Rossholm's method, and Chin's curves in the bit rate, are for clean streams."""
    for_video = set(registry.shipped_names()) - {"default-session"}
    blind = {n for n in for_video if not sees_loss(registry.load_model(n))}
    curves = ("chin-linear", "chin-exponential", "chin-sigmoid1", "chin-sigmoid2")
    assert {name.removesuffix("-published") for name in blind} == {"rossholm", *curves}


@pytest.mark.parametrize(
    ("fitted", "stream", "words"),
    [
        ((), "h264", None),
        ((), "hevc", "H.264, and this stream is HEVC"),
        (("hevc",), "h264", "HEVC, and this stream is H.264"),
        (("h264", "hevc"), "hevc", None),
    ],
)
def test_a_model_of_one_codec_warns_on_the_other(fitted, stream, words):
    model = replace(model_with_loss_up_to(1), card=Card(codecs=fitted))
    span = replace(edgevq.score(make_clip()), codec=stream)
    assert blind_spots(model, span) == ([f"the model mine was fitted on {words}"] if words else [])


@pytest.mark.parametrize("model", ["rossholm", SAMPLES / "version1-trained.json"])
def test_papers_and_version_1_models_warn_on_a_real_hevc_stream(model):
    for clip, expected in ((x265(), 1), (make_clip(), 0)):
        warnings = edgevq.score(clip, model=model).warnings
        assert sum("fitted on H.264, and this stream is HEVC" in w for w in warnings) == expected


@pytest.mark.parametrize(
    ("fitted", "warns"), [((), False), (("av1", "h264"), False), (("hevc", "h2640"), True)]
)
def test_the_c_library_reads_the_codecs_from_the_card(monkeypatch, fitted, warns):
    monkeypatch.setattr(context, "_WORDED_HERE", 0)
    model = registry.load_model("default-parser")
    model = replace(model, card=replace(model.card, codecs=fitted))
    warnings = edgevq.score(make_clip(frames=10), model=model).warnings
    assert any("not fitted on this codec" in warning for warning in warnings) == warns
