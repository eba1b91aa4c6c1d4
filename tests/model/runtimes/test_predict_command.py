import csv
import io
import re
import struct
import subprocess
import sys

import pytest

from edgevq.cli.main import main
from edgevq.model import expression as ex
from edgevq.model import json_format, seal
from edgevq.model.runtimes import open_runtime
from support import ROOT, make_clip, run_edgevq

MODEL = ROOT / "tests" / "model" / "samples" / "version1.json"
TABLE = "input,qp_mean,my_loss,site\n=a.ts,30,0,north\nb.ts,20,0.25,south\n"


@pytest.fixture
def predict(tmp_path, capsys):
    def run(table, *options, model=MODEL):
        (tmp_path / "t.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        status = main(["predict", str(tmp_path / "t.csv"), "--model", str(model), *options])
        out, err = capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(out))), err

    return run


@pytest.mark.parametrize("runtime", ["native", "onnx", "tflite"])
def test_a_row_for_each_row_from_standard_input(runtime):
    arguments = ["predict", "-", "--model", MODEL, "--runtime", runtime, "--keep", "site"]
    result = run_edgevq(*arguments, stdin=TABLE.encode())
    assert (result.returncode, result.stderr) == (0, "")
    header, *rows = csv.reader(io.StringIO(result.stdout))
    assert header == ["input", "site", "mos", "mos_low", "mos_high"]
    assert [row[:2] for row in rows] == [["'=a.ts", "north"], ["b.ts", "south"]]
    assert [float(cell) for cell in rows[1][2:]] == pytest.approx([3, 2.5, 3.5])


def test_a_spreadsheet_table_reads_like_a_clean_one(predict):
    saved = "Results\r\n\r\nInput;QP_Mean;My_Loss\r\n=a.ts;30;0\r\n;;\r\nb.ts;20;0,25\r\n"
    assert predict(saved.encode("utf-16")) == predict(TABLE)


def test_unknown_and_clamped_values_are_reported(predict):
    status, rows, err = predict("input,qp_mean,my_loss\na,,0\nb,20,50\nc,,\n")
    assert status == 0
    assert [row["mos"] and round(float(row["mos"]), 5) for row in rows] == [3, 2, ""]
    assert "qp_mean is empty in 1 row; the model assumes 30" in err
    assert "my_loss is outside the model's range of 0 to 1 in 1 row" in err
    assert "1 row with no features got no scores" in err


def test_a_long_clip_gets_no_warning_from_the_default_model(predict):
    table = run_edgevq("features", make_clip(frames=130)).stdout
    status, rows, err = predict(table, model="default-parser")
    assert (status, len(rows), err) == (0, 1, "")


def test_a_header_alone_is_an_error(predict):
    status, rows, err = predict(TABLE.splitlines()[0])
    assert (status, rows) == (1, [])
    assert "no rows below its header" in err


def test_rows_of_another_codec_get_a_warning(predict):
    table = "qp_mean,my_loss,Codec\n30,0,H.264\n30,0,{}\n"
    assert predict(table.format("avc"))[2] == ""
    assert "fitted on H.264, and the table has rows of HEVC" in predict(table.format("x265"))[2]


def test_a_missing_column_is_named_with_the_probes_that_give_it(predict, tmp_path):
    value = ex.feature("skip_share") + ex.feature("my_loss") + ex.feature("mine")
    (tmp_path / "m.json").write_text(
        json_format.dumps(ex.build_model("m", [ex.Score("y", value, 0, 1)]))
    )
    status, rows, err = predict(TABLE, model=tmp_path / "m.json")
    assert (status, rows) == (1, [])
    assert "skip_share (from the probe parser or sampled), mine" in err


def test_a_bad_cell_is_named(predict):
    status, rows, err = predict(TABLE.replace("0.25", "lots"))
    assert (status, rows) == (1, [])
    assert "row 3, column my_loss" in err


@pytest.mark.parametrize(
    ("runtime", "modules"),
    [("onnx", ["onnxruntime"]), ("tflite", ["ai_edge_litert", "tflite_runtime"])],
)
def test_a_missing_runtime_gets_the_install_command(runtime, modules):
    script = f"import sys; sys.modules.update(dict.fromkeys({modules})); import edgevq.__main__"
    command = [sys.executable, "-c", script, "predict", "-", "--model", MODEL, "--runtime", runtime]
    result = subprocess.run(command, input=TABLE, capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.endswith(f"pip install 'edgevq[{runtime}]'\n")


def test_the_native_runtime_imports_no_numpy():
    script = (
        "import sys; from edgevq.model.runtimes import open_runtime; "
        "print(open_runtime(sys.argv[1]).score({'qp_mean': 0})[0], 'numpy' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, MODEL], text=True)
    assert printed == "{'mos': 5.0} False\n"


@pytest.mark.parametrize("runtime", ["onnx", "tflite"])
def test_a_file_runs_its_own_graph_and_not_the_table_in_its_metadata(tmp_path, runtime):
    data = MODEL.with_suffix(f".{runtime}").read_bytes()
    changed, count = re.subn(re.escape(struct.pack("<f", 6)), struct.pack("<f", 7), data)
    assert count == 1
    (tmp_path / "changed").write_bytes(seal.sign(changed))
    assert open_runtime(tmp_path / "changed").predict([[30, 0]])[0][0] == pytest.approx(4)
    assert open_runtime(tmp_path / "changed", "native").predict([[30, 0]])[0][0] == pytest.approx(3)


@pytest.mark.parametrize("runtime", ["onnx", "tflite"])
def test_batches_of_any_size(runtime):
    opened = open_runtime(MODEL, runtime)
    for count in (1, 5000, 0, 3):
        rows = [[10 + index % 40, 0] for index in range(count)]
        scores = [result[0] for result in opened.predict(rows)]
        assert scores == pytest.approx([6 - qp / 10 for qp, _ in rows], abs=1e-5)
