"""What users stored with a release opens today. Each file was written by that release itself."""

import csv
import json
import shutil

import pytest
import record
from surface import RELEASES, STREAMS, output_of

import edgevq
from edgevq.cli.main import build_parser
from edgevq.cli.monitor import streams_of
from edgevq.model import earlier, json_format
from edgevq.model.expression import Score, build_model, feature
from edgevq.model.registry import load_model
from edgevq_export.train.dataset import Selection, load_dataset
from firmware_sim.scenario import Phase, load_scenario

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def answers(release, kind):
    return json.loads((release / "answers.json").read_text())[kind]


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def write_rows(path, rows, columns):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return path


def test_each_table_gives_each_score_that_it_gave_with_each_shipped_model(release, tmp_path):
    all_features = rows_of(release / "stored/features-parser.csv")
    for model, then in answers(release, "tables").items():
        tables = {release / "stored" / name: rows for name, rows in then["scores"].items()}
        own = write_rows(tmp_path / "own.csv", all_features, then["columns"])  # as with --model
        for table, before in {**tables, own: then["scores"]["features-parser.csv"]}.items():
            today = record.predicted(table, model)
            assert len(today) == len(before), (model, table)
            for new, old in zip(today, before, strict=True):
                assert set(old) <= set(new), (model, table)


def test_a_table_outlives_a_retraining_that_adds_a_feature_and_a_score(
    release, tmp_path, monkeypatch, capsys
):
    scores = [Score(name, feature("newer"), 0, 100) for name in ("vmaf", "psnr", "newest")]
    retrained = build_model("default-parser", scores)
    (path := tmp_path / "retrained.json").write_text(json_format.dumps(retrained))
    monkeypatch.setattr(earlier, "load_model", lambda _: load_model(path))
    today = record.predicted(release / "stored/features-of-a-model.csv", path)
    before = answers(release, "tables")["default-parser"]["scores"]["features-of-a-model.csv"]
    assert today == [pytest.approx({"vmaf": r["vmaf"], "psnr": r["psnr"]}) for r in before]
    assert (
        "lacks newer, so an earlier release's default-parser scored it, which cannot give newest"
        in capsys.readouterr().err
    )


def test_a_model_that_only_shares_a_shipped_name_is_not_replaced(release, tmp_path, capsys):
    mine = build_model("default-parser", [Score("vmaf", feature("newer"), 0, 100)])
    (path := tmp_path / "mine.json").write_text(json_format.dumps(mine))
    assert record.predicted(release / "stored/features-parser.csv", path) == []
    assert "lacks columns" in capsys.readouterr().err


@pytest.mark.parametrize("probe", record.PROBES)
def test_a_table_with_labels_is_evaluated_and_its_probe_is_known(release, probe, tmp_path):
    name, model = f"features-{probe}.csv", f"default-{probe}"
    before = answers(release, "tables")[model]["scores"][name]
    rows = rows_of(release / "stored" / name)
    rows = [row | {"vmaf": old["vmaf"]} for row, old in zip(rows, before, strict=True)]
    table = write_rows(tmp_path / name, rows, list(rows[0]))
    figures = output_of(
        "edgevq_export", "evaluate", table, "--model", model, "--json", "--resamples=0"
    )
    assert json.loads(figures)["vmaf"]["rows"] == 2
    assert load_dataset(table, Selection()).probe == probe


def test_models_in_every_format_give_what_they_gave(release):
    stored, then = release / "stored", answers(release, "models")
    assert {"mine.json", "mine.evqm", "mine.onnx", "mine.tflite", "default.evqm"} <= set(then)
    for name, before in then.items():
        predicted = record.predicted(stored / "features-parser.csv", stored / name)
        assert predicted == [pytest.approx(row, rel=1e-4) for row in before["predict"]], name
        scores = [edgevq.score(STREAMS / clip, model=stored / name).scores for clip in record.CLIPS]
        if name.startswith("mine") or load_model(stored / name).networks:
            assert scores == [pytest.approx(row, rel=1e-3) for row in before["score"]], name
        else:  # it runs on today's networks
            assert list(map(set, scores)) == list(map(set, before["score"]))


def test_a_corpus_is_evaluated_against_its_baseline_trained_on_and_resumed(
    release, tmp_path, capsys
):
    stored = shutil.copytree(release / "stored", tmp_path / "stored")
    corpus, labels = stored / "corpus", rows_of(stored / "corpus/labels.csv")
    flags = ["--model", stored / "mine.json", "--baseline", stored / "baseline.json", "--json"]
    figures = json.loads(record.export("evaluate", corpus, *flags, "--jobs=1", "--resamples=0"))
    saved = json.loads((stored / "baseline.json").read_text())["rmse"]["vmaf"]
    assert (figures["vmaf"]["rows"], figures["vmaf"]["rmse"]) == (8, pytest.approx(saved, rel=1e-3))
    assert "baseline" not in capsys.readouterr().err.replace("clips/baseline", "")

    record.export("train", corpus, "-o", tmp_path / "again.json", *record.FITTING_FLAGS)
    assert load_model(tmp_path / "again.json").input_names == ["qp_mean"]

    said = record.export("corpus", record.CORPUS_SOURCE, "-o", corpus, *record.CORPUS_FLAGS)
    assert "8 clips; 0 jobs run" in said
    for new, old in zip(rows_of(corpus / "labels.csv"), labels, strict=True):
        assert old.items() <= new.items()


def test_a_scenario_opens_whole(release):
    path = release / "stored/congested-wifi.json"
    channels = json.loads(path.read_text())["channels"]
    assert [channel.phases for channel in load_scenario(str(path)).channels] == [
        tuple(Phase(**phase) for phase in channel["phases"]) for channel in channels
    ]


def test_a_list_of_streams_opens_whole(release):
    path = max(release, RELEASES[1]) / "stored/streams.toml"  # the first release had no lists
    streams = streams_of(build_parser().parse_args(["monitor", str(path)]))
    assert [(s.name, s.settings.program, s.settings.variant) for s in streams] == [
        ("news", None, None),
        ("sport", 102, None),
        ("web", None, "720p"),
        ("lobby", None, None),
    ]
    assert {(s.settings.probe, s.settings.window) for s in streams} == {("sampled", 5)}
