"""`frames`, `features` and `models`."""

import csv
import json
import shutil

import av
import pytest

import edgevq
from edgevq.model.registry import load_model, shipped_names
from support import make_clip, run_edgevq


def read_csv(text):
    return list(csv.DictReader(text.splitlines()))


def test_frames_agree_with_libavcodec_and_with_the_encoders_settings():
    clip = make_clip("clip.mp4", x264="qp=30:ipratio=1:pbratio=1")
    with av.open(clip) as container:
        coded_order = [packet.pts for packet in container.demux() if packet.size]
        container.seek(0)
        types = {frame.pts: "?IPB"[frame.pict_type] for frame in container.decode()}
    rows = read_csv(run_edgevq("frames", clip).stdout)
    assert [row["type"] for row in rows] == [types[pts] for pts in coded_order]
    assert [row["index"] for row in rows] == list(map(str, range(50)))
    assert {row["qp_mean"] for row in rows} == {"30.000000"}


def test_unknown_is_empty_in_csv_and_null_in_json():
    command = ["frames", make_clip(), "--probe", "headers"]
    row = read_csv(run_edgevq(*command).stdout)[1]
    record = json.loads(run_edgevq(*command, "--format", "jsonl").stdout.splitlines()[1])
    assert list(row) == list(record)
    assert (row["skip"], record["skip"]) == ("", None)
    assert float(row["qp_mean"]) == record["qp_mean"]


def test_frames_of_a_bad_input_prints_only_the_cause():
    result = run_edgevq("frames", "-", stdin=b"words")
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr == "edgevq: -: this is text, not video\n"


@pytest.mark.parametrize("flags", [[], ["--model", "default-parser"]], ids=["all", "the model's"])
def test_features_piped_into_predict_equal_score(flags):
    clips = [make_clip("clip.mp4"), make_clip("poor.264", x264="qp=48")]
    table = run_edgevq("features", *clips, *flags).stdout
    predictions = run_edgevq("predict", "-", "--model", "default-parser", stdin=table.encode())
    for clip, row in zip(clips, read_csv(predictions.stdout), strict=True):
        expected = edgevq.score(clip).scores
        assert {name: float(row[name]) for name in expected} == pytest.approx(expected, rel=1e-6)


def test_features_of_a_model_and_of_a_name_that_looks_like_a_formula(tmp_path):
    shutil.copy(make_clip(), tmp_path / "=1+1")
    result = run_edgevq("features", "missing", "=1+1", "--model", "default-headers", cwd=tmp_path)
    [row] = read_csv(result.stdout)
    assert result.returncode == 1
    assert list(row) == ["input", *load_model("default-headers").input_names, "table_version"]
    assert row["input"] == "'=1+1"


def test_models_lists_each_shipped_model():
    records = list(map(json.loads, run_edgevq("models", "--json").stdout.splitlines()))
    lines = run_edgevq("models").stdout.splitlines()
    assert [r["name"] for r in records] == [line.split()[0] for line in lines] == shipped_names()
    by_name = {record["name"]: record for record in records}
    assert "headers" in by_name["default-headers"]["probes"]
    assert "headers" not in by_name["default-parser"]["probes"]


def test_models_shows_a_card_and_a_formula():
    text = run_edgevq("models", "staelens-published").stdout
    assert "perc_pic_lost" in text.split("\n\n")[-1]
    assert run_edgevq("models", "no-such-model").returncode == 1
