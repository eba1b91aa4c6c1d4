import dataclasses
import itertools
import math
import random
import re

import av
import pytest

import edgevq
from edgevq._native import ffi
from edgevq.core.feature_table import FEATURES
from edgevq.model import Card
from edgevq.model import expression as ex
from support import ROOT, make_clip, shared_path


def measure(pieces, **options):
    with edgevq.Meter(**options) as meter:
        events = [event for piece in pieces for event in meter.feed(piece)]
        return [*events, *meter.flush()], meter.summary()


def qp_model(**card):
    score = ex.Score("twice_qp", 2 * ex.feature("qp_mean"), 0, 200)
    return ex.build_model("twice", [score], Card(**card))


def test_frames_and_windows_come_in_order():
    events, summary = measure([make_clip().read_bytes()])
    kinds = "".join("f" if isinstance(event, edgevq.Frame) else "W" for event in events)
    assert re.fullmatch(r"f{25,26}Wf{24,25}W", kinds)
    frames = [event for event in events if isinstance(event, edgevq.Frame)]
    windows = [event for event in events if isinstance(event, edgevq.Window)]
    assert [frame.index for frame in frames] == list(range(50))
    assert [(window.start, window.frames) for window in windows] == [(0, 25), (1, 25)]
    assert sum(w.bytes for w in windows) == sum(f.bytes for f in frames) == summary.bytes
    assert windows[0].features["qp_mean"] != windows[1].features["qp_mean"]


def test_the_size_of_the_pieces_makes_no_difference():
    data, rng = make_clip().read_bytes(), random.Random(3)
    cuts = [0, *sorted(rng.sample(range(len(data)), 2000)), len(data)]
    pieces = [memoryview(data)[start:end] for start, end in itertools.pairwise(cuts)]
    assert repr(measure(pieces)) == repr(measure([data]))


def test_a_frame_has_every_field_of_the_c_record():
    fields = {field.name for field in dataclasses.fields(edgevq.Frame)}
    assert fields - {"blocks"} == {name for name, _ in ffi.typeof("edgevq_frame").fields}


def test_packets_of_a_demuxer():
    clip = make_clip("clip.mp4")
    with av.open(clip) as container, edgevq.Meter("packets") as meter:
        meter.configure(container.streams.video[0].codec_context.extradata)
        for packet in container.demux():
            meter.feed(packet)
        meter.flush()
        assert meter.summary().scores == pytest.approx(edgevq.score(clip).scores)


def test_only_the_chosen_frames_come_with_their_macroblocks():
    frames = []
    clip = make_clip(x264="qp=30:ipratio=1:pbratio=1")
    edgevq.score(clip, on_frame=frames.append, map_frames=[7, 0])
    assert [frame.index for frame in frames if frame.blocks] == [0, 7]
    assert [len(row) for row in frames[0].blocks] == [11] * 9
    assert all(b.qp == 30 and math.isnan(b.mv_x) for row in frames[0].blocks for b in row)


def test_a_model_of_ones_own_and_its_training_range():
    clip = make_clip(x264="qp=30:ipratio=1:pbratio=1")
    model = qp_model(ranges={"height": (360, 1080), "fps": (10, 60)})
    result = edgevq.score(clip, model=model)
    assert (result.scores, result.intervals, result.model) == ({"twice_qp": 60}, {}, "twice")
    assert result.warnings == [
        "height 144 is outside the model's training range, which starts at 360"
    ]


def test_a_model_brings_its_own_probe_and_warns_of_another():
    model = qp_model(probe="headers")
    assert edgevq.score(make_clip(), model=model).probe == "headers"
    [warning] = edgevq.score(make_clip(), model=model, probe="parser").warnings
    assert "fitted on the probe 'headers'" in warning


def test_a_feature_that_the_probe_lacks_is_named_with_the_probes_that_have_it():
    model = ex.build_model("skips", [ex.Score("skips", ex.feature("skip_share"), 0, 1)])
    with pytest.raises(edgevq.Error, match=r"'skip_share'.*'headers' lacks.*--probe parser"):
        edgevq.Meter(model=model, probe="headers")


def test_what_a_probe_cannot_see_is_unknown():
    features = edgevq.score(make_clip(), probe="headers", all_features=True).features
    unseen = [name for name in FEATURES if "headers" not in FEATURES[name].probes]
    assert unseen
    assert all(math.isnan(features[name]) for name in unseen)


def test_a_stream_that_the_parser_cannot_read_gets_the_headers_score():
    path = shared_path("video/conformance/x_jcodec_seq_dispersed.264")
    result = edgevq.score(path)
    assert (result.probe, result.model) == ("headers", "default-headers")
    assert result.scores == pytest.approx(edgevq.score(path, probe="headers").scores)
    assert any("headers probe's score" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "options",
    [
        {"probe": "pixels"},
        {"format": "avi"},
        {"fps": 0},
        {"window": math.nan},
        {"budget": 2},
        {"budget": 0.5, "probe": "parser"},
        {"display": (0, 0)},
        {"program": -1},
    ],
    ids=str,
)
def test_a_setting_that_cannot_be_used_is_refused(options):
    with pytest.raises(edgevq.UsageError):
        edgevq.Meter(**options)


def test_an_empty_meter_has_no_summary_and_a_closed_one_takes_nothing():
    with edgevq.Meter() as meter, pytest.raises(edgevq.InputError):
        meter.summary()
    with pytest.raises(edgevq.UsageError, match="closed"):
        meter.feed(b"")


@pytest.mark.parametrize("name", ["clip.264", "clip.mp4"])
def test_an_exception_from_a_callback_reaches_the_caller(name, capfd):
    def stop(done, total):
        if done > 20_000:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        edgevq.score(make_clip(name), on_progress=stop)
    assert not capfd.readouterr().err


def test_every_name_in_the_manual_is_public():
    page = (ROOT / "docs" / "python.md").read_text()
    names = {*re.findall(r"\bedgevq\.(\w+)", page), *re.findall(r"^\| `(\w*Error)`", page, re.M)}
    assert len(names) > 5
    assert names <= set(edgevq.__all__)
    assert all(callable(getattr(edgevq, name)) for name in names)
