"""Training says so when its data, its fit or its figures would mislead."""

import json
import shutil
import unicodedata
from pathlib import Path

import numpy as np
import pytest

import edgevq
from edgevq.model import reference
from edgevq.model.blind_spots import sees_loss
from edgevq.model.default_networks import default_networks
from edgevq.model.registry import load_model
from edgevq_export.train import row_digest
from edgevq_export.train.dataset import Selection, load_dataset
from support import make_clip, run_edgevq
from train.label_tables import write_table


def ratings(rows=60, scenes=6, seed=0):
    random = np.random.RandomState(seed)
    qp = random.uniform(15, 45, rows)
    return {
        "scene": [f"scene {index % scenes}" for index in range(rows)],
        "qp_mean": qp,
        "mos": 5.8 - 0.1 * qp + random.normal(0, 0.1, rows),
    }


def default_features(rows=40):
    """Clean clips as the default model sees them, and the VMAF that it gives them."""
    random, default = np.random.RandomState(0), load_model("default-parser")
    table = {item.name: np.full(rows, item.default) for item in default.inputs}
    table |= {"coding_vmaf": random.uniform(20, 95, rows), "scene": np.arange(rows) % 10}
    table |= {f"noise{index}": random.normal(size=rows) for index in range(30)}
    return table, reference.evaluate(default, table)["vmaf"] + random.normal(0, 2, rows)


def test_enough_good_data_gets_no_warning(run):
    write_table(ratings())
    assert run("train t.csv -o m.json").err == ""


@pytest.mark.parametrize("setting", ["crf", "bitrate", "Height"])
def test_settings_never_stand_in_for_missing_videos(run, setting):
    table = ratings()
    table |= {"file": [f"c{index}.mp4" for index in range(60)], setting: table.pop("qp_mean")}
    write_table(table)
    message = run("train t.csv -o m.json", 1).err
    assert "no file c0.mp4, nor c1.mp4" in message and "and 54 more" in message
    run(f"train t.csv --features {setting} -o m.json")
    run("evaluate t.csv --model m.json --resamples 0")


def test_a_table_of_measured_features_needs_no_videos(run):
    write_table(ratings() | {"file": [f"c{index}.mp4" for index in range(60)]})
    run("train t.csv -o m.json")


def test_empty_cells_are_named(run):
    table = ratings()
    table["qp_mean"][[3, 9]] = table["mos"][5] = np.nan
    write_table(table)
    for line in ("train t.csv -o m.json", "evaluate t.csv --model m.json --resamples 0"):
        warnings = run(line).err
        assert "row 5, column qp_mean is empty, as in 1 more row" in warnings
        assert "row 7, column mos is empty; such rows are left out" in warnings


def test_a_usual_label_with_an_empty_column_is_passed_over(run):
    write_table(ratings() | {"vmaf": [np.nan] * 60})
    assert run("train t.csv -o m.json").err == ""
    assert load_model("m.json").output_names == ["mos"]


def test_each_video_is_scored_for_its_display(run):
    displays = ["1280x720", "360p", "phone", "55"]
    write_table({"file": [str(make_clip(frames=10))] * 4, "display": displays, "mos": [3] * 4})
    heights = load_dataset(Path("t.csv"), Selection("headers")).features(["display_height"])
    assert heights["display_height"].tolist() == [720, 360, 1080, 1080]


@pytest.mark.parametrize(
    "spelling",
    [unicodedata.normalize("NFD", "café 1"), "\uff43afé \uff11", "CAFÉ\u00a0 1", "caf\u200bé 1"],
)
def test_two_spellings_are_one_scene(run, spelling):
    table = ratings()
    table["scene"] = [name.replace("scene", "café") for name in table["scene"]]
    table["scene"][1] = spelling
    write_table(table)
    assert (
        json.loads(run("evaluate t.csv --method ols --json --resamples 0").out)["mos"]["scenes"]
        == 6
    )


def test_a_header_alone_is_an_error(run):
    Path("t.csv").write_text("scene,qp_mean,mos\n")
    for line in ("train t.csv -o m.json", "evaluate t.csv"):
        assert "no rows below its header" in run(line, 1).err


def test_too_few_scenes_and_a_fit_that_learned_nothing(run):
    table = ratings(scenes=3)
    write_table(table | {"mos": np.random.RandomState(5).uniform(1, 5, 60)})
    warnings = run("train t.csv --method ols -o m.json").err
    assert "3 scenes are too few for 1 term (use at least 5 scenes)" in warnings
    assert "does worse than the labels' mean" in warnings


def test_many_terms_on_few_rows_are_told_to_use_the_map(run):
    table, vmaf = default_features()
    write_table(table | {"vmaf": vmaf})
    warnings = run("train t.csv --method ols -o m.json").err
    assert "40 rows and 10 scenes are too few for 31 terms" in warnings
    assert "does worse than the model default-parser" in warnings
    assert "try --method map" in warnings


def test_the_map_learns_a_scale_from_few_rows_and_still_sees_loss(run):
    table, vmaf = default_features()
    write_table(table | {"dmos": 9 - 0.08 * vmaf})
    output = run("train t.csv --label dmos --method map -o m.json")
    assert output.err == "" and "of default-parser" in output.out
    model, default = load_model("m.json"), load_model("default-parser")
    expected = 9 - 0.08 * reference.evaluate(default, table)["vmaf"]
    clean = reference.evaluate(model, table)["dmos"]
    assert clean == pytest.approx(expected, abs=0.15)
    loss = {name: 0.5 for name in default.input_names if name.startswith("loss_")}
    assert sees_loss(model) and (reference.evaluate(model, table | loss)["dmos"] > clean).all()
    assert model.card.terms == default.card.terms


def test_evaluate_knows_the_training_rows_in_any_order_or_company(run):
    table, fresh = ratings(), ratings(seed=1)
    write_table(table)
    run("train t.csv -o m.json")
    write_table({name: column[::-1] for name, column in table.items()}, "sorted.csv")
    write_table({name: [*table[name][:20], *fresh[name]] for name in table}, "mixed.csv")
    write_table(fresh, "fresh.csv")
    assert "was fitted on these rows" in run("evaluate sorted.csv --model m.json --resamples 0").err
    assert "about 25% of these rows" in run("evaluate mixed.csv --model m.json --resamples 0").err
    assert run("evaluate fresh.csv --model m.json --resamples 0").err == ""


def test_the_digest_of_a_large_table_is_small_and_still_tells():
    rows = [[row_digest.file_key(f"{index}.ts", 3)] for index in range(20_000)]
    digest = row_digest.digest_of(rows[:10_000])
    assert len(digest) <= 8192
    assert row_digest.share_seen(digest, rows[:1000]) == 1
    assert row_digest.share_seen(digest, rows) == pytest.approx(0.5, abs=0.05)
    assert row_digest.share_seen(digest, rows[10_000:]) == 0
    assert row_digest.share_seen("not base64 é", rows) == 0


def test_a_model_records_its_codecs(run):
    write_table(ratings() | {"codec": ["H.265"] * 60}, "hevc.csv")
    write_table(ratings(seed=1) | {"codec": ["h264"] * 60}, "h264.csv")
    run("train hevc.csv -o m.json")
    assert (
        "fitted on HEVC, and the table has rows of H.264"
        in run("evaluate h264.csv --model m.json --resamples 0").err
    )
    warnings = edgevq.score(make_clip(), model="m.json").warnings
    assert "the model m was fitted on HEVC, and this stream is H.264" in warnings


def test_videos_and_their_table_of_features_give_one_model_with_its_networks(run):
    names = [f"é{qp}.264" for qp in range(20, 44, 3)]
    for qp, name in zip(range(20, 44, 3), names, strict=True):
        clip = make_clip("a.264", frames=10, x264=f"qp={qp}:ipratio=1:pbratio=1")
        shutil.copy(clip, unicodedata.normalize("NFD", name))
    labels = np.linspace(4.5, 1.5, len(names))
    write_table({"file": names, "mos": labels}, "videos.csv")
    lines = run_edgevq("features", *sorted(Path().glob("*.264")), "--probe", "headers").stdout
    cells = zip(lines.splitlines(), ["mos", *labels], strict=True)
    Path("features.csv").write_text("".join(f"{line},{label}\n" for line, label in cells))

    options = "--method ols --features coding_psnr --name m -o"
    run(f"train videos.csv --probe headers {options} a.json")
    run(f"train features.csv {options} b.json")
    a, b = load_model("a.json"), load_model("b.json")
    assert (a.card.probe, a.card.codecs, a.networks) == (
        "headers",
        ("h264",),
        default_networks("headers"),
    )
    assert (b.card.probe, b.card.codecs, b.networks, b.nodes) == (
        a.card.probe,
        a.card.codecs,
        a.networks,
        a.nodes,
    )
    assert '"weights"' in Path("a.json").read_text()
    assert (
        "was fitted on these rows" in run("evaluate features.csv --model a.json --resamples 0").err
    )
