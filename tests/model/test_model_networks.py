"""The networks in a model file: how they travel, when they run, and which are refused."""

import json
import math
from dataclasses import replace

import pytest

import edgevq
from edgevq._native import ffi, lib
from edgevq.core.context import Context
from edgevq.model import ModelError, json_format, registry, table_format
from edgevq.model.default_networks import default_networks, needs_networks, with_networks
from edgevq_export.exporters import FORMATS, export
from support import make_clip
from support.models import model_with_networks, small_networks

OWN = model_with_networks(small_networks())
PLAIN = model_with_networks(())


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """Four seconds with a key frame every two. A slice and a whole frame are lost in the first."""
    whole = make_clip(frames=100, x264="crf=28:slices=2:bframes=0:keyint=50:scenecut=0")
    units = whole.read_bytes().split(b"\0\0\1")
    path = tmp_path_factory.mktemp("clip") / "damaged.264"
    path.write_bytes(b"\0\0\1".join(units[:15] + units[16:24] + units[26:]))
    return path


@pytest.mark.parametrize("form", ["json", "table", "onnx", "tflite"])
def test_any_one_file_gives_the_same_score(clip, tmp_path, form):
    path = tmp_path / f"mine{FORMATS[form].suffix}"
    path.write_bytes(export(OWN, form))
    expected, with_defaults = (edgevq.score(clip, model=model).scores for model in (OWN, PLAIN))
    assert all(abs(expected[name] - with_defaults[name]) > 0.01 for name in expected)
    assert edgevq.score(clip, model=path).scores == pytest.approx(expected, rel=1e-6)
    assert registry.load_model(path).networks == with_networks(OWN).networks


@pytest.mark.parametrize("form", [json_format, table_format])
def test_narrow_weights_and_ranges_survive_a_round_trip(form):
    model = model_with_networks(small_networks(bits=8, activation="softsign"))
    assert form.loads(form.dumps(model)).networks == model.networks


def test_an_export_pins_the_default_networks_and_those_of_the_fallback(clip):
    pinned = json_format.loads(export(PLAIN, "json"))
    for probe in ("parser", "headers"):
        carried = [network.layers for network in pinned.networks if network.serves(probe)]
        assert carried == [network.layers for network in default_networks(probe)]
    assert edgevq.score(clip, model=pinned).scores == edgevq.score(clip, model=PLAIN).scores


@pytest.mark.parametrize("name", registry.shipped_names())
def test_shipped_files_have_their_networks_without_repeating_them(name):
    model = registry.load_model(name)
    assert bool(model.networks) == needs_networks(model)
    assert '"weights"' not in (registry.SHIPPED_FOLDER / f"{name}.json").read_text()


def test_networks_of_another_codec_or_probe_are_passed_over(clip):
    def scores(networks):
        return edgevq.score(clip, model=model_with_networks(networks)).scores

    for_h264, for_hevc = ([replace(n, codec=c) for n in OWN.networks] for c in ("h264", "hevc"))
    assert scores((*small_networks(scale=0.3), *for_h264)) == scores(OWN.networks)
    assert scores(tuple(for_hevc)) == scores(small_networks("sampled")) == scores(())


@pytest.mark.parametrize("probe", ["parser", "sampled", "headers"])
@pytest.mark.parametrize("scale", [0, 30, 3e8])
def test_any_weights_give_finite_scores(clip, probe, scale):
    spans = []
    model = model_with_networks(small_networks(probe, scale), probe)
    spans.append(edgevq.score(clip, model=model, on_window=spans.append))
    for span in spans:
        assert len(span.scores) == 3
        assert all(math.isfinite(span.features[name]) for name in model.input_names)


def play(clip, first, later=None):
    """Each second's scores, and the status of a swap to the `later` model in the second one."""
    data = clip.read_bytes()
    context = Context(
        "annexb", edgevq.Settings(probe="parser"), table_format.dumps(first), windows=True
    )
    windows, status, table = [], None, later and ffi.from_buffer(table_format.dumps(later))
    for start in range(0, len(data), 500):
        context.send(data[start : start + 500], None)
        windows += context.take()
        if later and windows and status is None:
            status = lib.edgevq_set_model(context.handle, table, len(table))
    context.flush()
    return [window.scores for window in windows + context.take()], status


def test_swapped_networks_take_over_at_once_and_owe_nothing_after_a_key_frame(clip):
    old, new = play(clip, PLAIN)[0], play(clip, OWN)[0]
    swapped, status = play(clip, PLAIN, OWN)
    assert status == lib.EDGEVQ_OK
    assert swapped[0] == old[0] and swapped[1] not in (old[1], new[1])
    assert swapped[2:] == new[2:] != old[2:]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda n: [replace(n, inputs=("moon", *n.inputs[1:]))],
            "input that this library lacks: moon",
        ),
        (lambda n: [replace(n, outputs=("moon", *n.outputs[1:]))], "output is missing"),
        (lambda n: [], "lacks the network cell"),
    ],
)
def test_networks_that_cannot_run_are_refused_and_leave_the_old_ones(clip, change, cause):
    [cell] = [network for network in OWN.networks if network.name == "cell"]
    model = replace(OWN, networks=(*change(cell), *(n for n in OWN.networks if n != cell)))
    with pytest.raises(edgevq.Error, match=cause):
        edgevq.score(clip, model=model)
    assert play(clip, OWN, model) == (play(clip, OWN)[0], lib.EDGEVQ_ERROR_UNSUPPORTED)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda n: n["layers"][0]["steps"].__setitem__(0, 1e5), "step of its weights"),
        (lambda n: n["layers"][0]["steps"].__setitem__(0, math.nan), "finite number"),
        (lambda n: n["layers"][0]["weights"][0].__setitem__(0, 40000), "-32768 to 32767"),
        (lambda n: n["layers"][0]["weights"][0].__setitem__(0, 0.5), "whole number"),
        (lambda n: n["layers"][0].update(units=10**12), "needs a row"),
        (lambda n: n["layers"][0].update(activation="tanh"), "unknown activation"),
        (lambda n: n["layers"].extend(n["layers"] * 2), "6 layers"),
        (lambda n: n["inputs"].pop(), "rows of equal length"),
        (lambda n: n["outputs"].pop(), "last layer"),
        (lambda n: n.update(codec="vp8"), "unknown codec"),
    ],
)
def test_a_bad_network_in_json_is_refused_with_the_cause(change, cause):
    document = json.loads(json_format.dumps(OWN))
    change(document["networks"][0])
    with pytest.raises(ModelError, match=rf"networks\[0\].*{cause}"):
        json_format.loads(json.dumps(document))
