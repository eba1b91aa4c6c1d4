import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from edgevq.model import reference
from edgevq.model.registry import load_model
from support import make_clip, shared_path
from train.label_tables import write_table

ROWS = 120
SMALL_SEARCH = "--replicates 1 --generations 10 --population 200 --jobs 1"


@pytest.fixture
def columns(run):
    """t.csv, where pevq is 6 - 0.1 qp_mean with noise of 0.1."""
    random = np.random.RandomState(0)
    qp = random.uniform(15, 45, ROWS)
    pevq = 6 - 0.1 * qp + random.normal(0, 0.1, ROWS)
    table = {"scene": np.arange(ROWS) % 10, "qp_mean": qp, "mv_mean": random.uniform(size=ROWS)}
    table |= {"pevq": pevq, "vmaf": 20 * pevq}
    write_table(table)
    return table


@pytest.mark.parametrize(
    "method", ["lasso", "ols", "linear", "stepwise", "sigmoid", "exponential", f"gp {SMALL_SEARCH}"]
)
def test_each_method_learns_a_users_label(run, columns, method):
    assert "qp_mean" in run(f"train t.csv --label pevq --method {method} -o mine.json").out
    model = load_model("mine.json")
    assert set(model.input_names) <= {"qp_mean", "mv_mean"}, "another label was read"
    fresh = np.random.RandomState(1).uniform(16, 44, 2000)
    result = reference.evaluate(model, {"qp_mean": fresh, "mv_mean": 0.5})
    assert result["pevq"] == pytest.approx(6 - 0.1 * fresh, abs=0.12)
    rated = 6 - 0.1 * fresh + np.random.RandomState(2).normal(0, 0.1, 2000)
    assert 0.8 < np.mean((result["pevq_low"] <= rated) & (rated <= result["pevq_high"])) < 0.97


def test_a_spreadsheets_table_trains_the_same_model(run, columns):
    text = Path("t.csv").read_text().replace(",", ";").replace(".", ",").upper()
    Path("saved.csv").write_text("My test\n\n" + text, encoding="utf-16")
    run("train t.csv --name m -o a.json")
    run("train saved.csv --name m -o b.json")
    assert Path("a.json").read_bytes() == Path("b.json").read_bytes()


def test_figures_come_from_scenes_that_were_left_out(run):
    random, scene = np.random.RandomState(0), np.arange(ROWS) % 10
    table = {f"x{index}": random.normal(size=10)[scene] for index in range(12)}
    write_table(table | {"scene": scene, "mos": random.uniform(1, 5, 10)[scene]})
    assert json.loads(run("evaluate t.csv --method ols --json").out)["mos"]["rmse"] > 0.7
    run("train t.csv --method ols -o m.json")
    assert json.loads(run("evaluate t.csv --model m.json --json").out)["mos"]["rmse"] < 0.01


def test_the_test_set_is_never_fitted(run, columns):
    sealed = columns["scene"] < 2
    write_table(columns | {"sealed": 1 * sealed, "vmaf": columns["vmaf"] - 20 * sealed})
    run("train t.csv -o m.json")
    figures = json.loads(run("evaluate t.csv --model m.json --sealed --json").out)["vmaf"]
    assert figures["scenes"] == 2 and figures["mae"] == pytest.approx(20, abs=1)


def test_a_worse_model_fails_against_the_baseline(run, columns):
    run("train t.csv -o good.json")
    run("train t.csv --features mv_mean -o bad.json")
    run("evaluate t.csv --model good.json --save-baseline b.json")
    run("evaluate t.csv --model good.json --baseline b.json --runtime onnx")
    saved = Path("b.json").read_bytes()
    failed = run("evaluate t.csv --model bad.json --baseline b.json --save-baseline b.json", 3)
    assert "vmaf: RMSE rose" in failed.err and Path("b.json").read_bytes() == saved


@pytest.mark.parametrize(
    ("method", "plot"), [("lasso", "lasso-path"), (f"gp {SMALL_SEARCH}", "pareto-front")]
)
def test_plots_are_drawn_whatever_the_label_is_called(run, columns, method, plot):
    write_table(columns | {"../$\\x$": columns["pevq"]})
    run(f"evaluate t.csv --method {method} --label ../$\\x$ --plots out")
    assert {path.name for path in Path("out").iterdir()} == {
        f"_____x_-{name}.png" for name in ("predicted", plot)
    }


def test_a_list_of_files_is_read_relative_to_its_table(run):
    Path("clips").mkdir()
    qps = list(range(20, 44, 3))
    for qp in qps:
        shutil.copy(
            make_clip("a.264", frames=10, x264=f"qp={qp}:ipratio=1:pbratio=1"), f"clips/{qp}"
        )
    table = {"File": [f"./{qp}" for qp in qps], "VQM": [qp / 50 for qp in qps]}
    write_table(table, "clips/list.csv")
    output = run("train clips/list.csv --label vqm --method ols --features qp_mean -o m.json")
    assert "no scene column" in output.err
    predicted = reference.evaluate(load_model("m.json"), {"qp_mean": 30})["vqm"]
    assert predicted == pytest.approx(0.6, abs=1e-3)

    failed = run("train clips/list.csv --label vqm --probe headers --features mv_mean -o m.json", 1)
    assert "lacks the feature mv_mean (from the probes: parser" in failed.err
    Path("clips/26").unlink()
    assert "row 4, column file: there is no" in run("train clips/list.csv --label vqm -o m", 1).err


def test_a_papers_method_on_peoples_ratings(run):
    text = shared_path("ratings", "epfl-polimi.csv").read_text().replace("plr_percent", "plr")
    Path("t.csv").write_text(text)
    output = run("evaluate t.csv --method chin-plr --label mos_0_5 --folds 12 --json").out
    assert json.loads(output)["mos_0_5"]["plcc"] >= 0.94


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("t.csv --label vqm", "no column 'vqm'"),
        ("t.csv --features qp_mean,vmaf", "a label cannot be a feature"),
        ("t.csv --where scene=3", "needs more scenes"),
        ("t.csv --where scene=99", "no row of t.csv is left"),
        ("t.csv --method rossholm", "lacks the feature"),
        ("t.csv --method stepwise --f-remove 9", "F-to-remove"),
        ("absent.csv", "cannot read absent.csv"),
        ("t.csv -o nowhere/m.json", "a folder that exists"),
        ("t.csv -o t.csv", "its own data"),
    ],
)
def test_a_refusal_names_its_cause(run, columns, arguments, cause):
    assert cause in run(f"train -o m.json {arguments}", 1).err
    assert not Path("m.json").exists()


def test_a_missing_package_names_the_install_command(run, columns, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("edgevq_export.train")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "joblib", None)
    assert "pip install 'edgevq[train]'" in run("train t.csv -o m.json", 1).err
