"""Loading model files: the version 1 samples, and files that must be refused."""

import json
import pickle
import random
from pathlib import Path

import numpy as np
import pytest

import edgevq
from edgevq.model import ModelError, json_format, registry, table_format
from edgevq.model.runtimes import open_runtime
from support import make_clip
from support.models import SMALL_RESULTS, SMALL_ROWS, small_model

SAMPLES = Path(__file__).parent / "samples"
TEXT = (SAMPLES / "version1.json").read_text()


def load(tmp_path, data, name="model.json"):
    (tmp_path / name).write_bytes(data)
    return registry.load_model(tmp_path / name)


@pytest.mark.parametrize(
    ("suffix", "runs_in"),
    [("json", "native"), ("evqm", "native"), ("onnx", "onnx"), ("tflite", "tflite")],
)
def test_version_1_files_still_open(suffix, runs_in):
    path = SAMPLES / f"version1.{suffix}"
    assert open_runtime(path).name == runs_in
    for name in ("native", "onnx", "tflite"):
        runtime = open_runtime(path, name)
        assert np.array(runtime.predict(SMALL_ROWS)) == pytest.approx(np.array(SMALL_RESULTS))
        assert runtime.model.card.ranges == {"qp_mean": (10, 51)}


@pytest.mark.parametrize("suffix", ["json", "evqm", "onnx", "tflite"])
def test_a_model_trained_by_release_0_1_opens_whole_and_runs_on_the_default_networks(suffix):
    """That release's `train` and `convert` wrote the files, so its JSON says what they hold."""
    path, clip = SAMPLES / f"version1-trained.{suffix}", make_clip()
    stored = json.loads(path.with_suffix(".json").read_text())
    opened = json.loads(json_format.dumps(registry.load_model(path)))
    if suffix == "evqm":  # a table never held these
        stored["card"] |= {"summary": "", "notes": [], "figures": {}}
    if suffix != "json":
        stored["inputs"] = [{k: v for k, v in i.items() if k != "unit"} for i in stored["inputs"]]
    assert opened == stored

    features = edgevq.score(clip).features
    bias, *weights = next(node["values"] for node in stored["nodes"] if node["op"] == "sum")
    values = [np.clip(features[item["name"]], *item["range"]) for item in stored["inputs"]]
    assert "coding_psnr" in [item["name"] for item in stored["inputs"]]
    assert edgevq.score(clip, model=path).scores == pytest.approx(
        {"mos": bias + np.dot(weights, values)}
    )


def test_the_writers_still_give_version_1():
    assert json_format.dumps(small_model()) == TEXT
    assert table_format.dumps(small_model()) == (SAMPLES / "version1.evqm").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_as_an_editor_saves_it(tmp_path, encoding):
    data = TEXT.replace("\n", "\r\n").encode(encoding)
    assert load(tmp_path, data, "model.txt") == small_model()


def test_json_as_other_programs_write_it(tmp_path):
    """Some write every number as a float, and null for what is empty."""
    document = json.loads(TEXT, parse_int=float)
    document["card"] = {key: value or None for key, value in document["card"].items()}
    assert document["card"]["summary"] is None
    assert load(tmp_path, json.dumps(document).encode()) == small_model()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.update(version=3), "version 3.*upgrade"),
        (lambda d: d.pop("format"), "not an edgevq model"),
        (lambda d: d.pop("outputs"), "no outputs"),
        (lambda d: d["nodes"][2].update(args=[3]), "cyclic"),
        (lambda d: d["nodes"][2].update(args=[-1]), "cyclic"),
        (lambda d: d["nodes"][2].update(args=[0, 1]), "needs 1 operands"),
        (lambda d: d["nodes"][2].update(op="__import__('os')"), "unknown operator"),
        (lambda d: d["nodes"][3].update(values=[1, 2, float("nan")]), r"nodes\[3\].*finite"),
        (lambda d: d["nodes"][3].update(values=[1, 2, 10**400]), "finite number"),
        (lambda d: d["nodes"][3].update(values=[1, 2, 1e39]), "must lie within"),
        (lambda d: d["nodes"].extend([d["nodes"][0]] * 2048), "too large.*nodes"),
        (lambda d: d["inputs"][0].update(name="my_loss"), "used twice"),
        (lambda d: d["inputs"][0].update(name="a\nb"), "printable"),
        (lambda d: d["inputs"][0].update(name="\ud800"), "printable"),
        (lambda d: d["inputs"][0].update(default=99), "default"),
        (lambda d: d["card"].update(method="\ud800"), "invalid Unicode"),
        (lambda d: d["card"].update(figures={"rmse": float("inf")}), "finite"),
    ],
)
def test_a_bad_graph_is_refused_with_the_cause(tmp_path, change, cause):
    document = json.loads(TEXT)
    change(document)
    with pytest.raises(ModelError, match=rf"model\.json: .*{cause}"):
        load(tmp_path, json.dumps(document).encode())


@pytest.mark.parametrize(
    ("data", "name", "cause"),
    [
        (b"", "m.json", "empty"),
        (TEXT.encode()[:200], "m.json", "truncated"),
        (TEXT.replace("note", "n\xf6te").encode("latin-1"), "m.json", "not UTF-8"),
        (b"[" * 100000, "m.json", "nested too deeply"),
        (b" " * (9 << 20), "m.json", "too large"),
        (pickle.dumps(small_model()), "m.pkl", "not a model"),
        (b"\x08\x07\x12\x07pytorch", "m.onnx", "not written by"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, data, name, cause):
    with pytest.raises(ModelError, match=cause):
        load(tmp_path, data, name)


def test_a_value_of_the_wrong_type_anywhere_is_refused_or_harmless():
    def variants(value):
        yield from (None, True, "x", -1, 0.5, [], [[]], {})
        keys = range(len(value)) if isinstance(value, list) else value
        for key in keys if isinstance(value, dict | list) else ():
            for inner in variants(value[key]):
                changed = value.copy()
                changed[key] = inner
                yield changed

    refused = 0
    for document in variants(json.loads(TEXT)):
        try:
            table_format.dumps(json_format.loads(json.dumps(document)))
        except ModelError:
            refused += 1
    assert refused > 400


@pytest.mark.parametrize("suffix", ["onnx", "tflite"])
def test_a_damaged_graph_never_reaches_its_runtime(tmp_path, suffix):
    data, chance = (SAMPLES / f"version1.{suffix}").read_bytes(), random.Random(1)
    for at in chance.sample(range(len(data)), 150):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            with pytest.raises(ModelError):
                load(tmp_path, damaged, f"m.{suffix}")


def test_a_name_that_is_no_model_and_a_folder(tmp_path):
    with pytest.raises(ModelError, match="no model or model file is named 'qqq'"):
        registry.load_model("qqq")
    with pytest.raises(ModelError, match="is a directory"):
        registry.load_model(tmp_path)
