"""What each exported file holds, as other people's tools read it."""

import csv
import io
import json
import os
import re
import subprocess
import sys

import numpy as np
import onnx
import pytest
from ai_edge_litert import schema_py_generated as schema
from ai_edge_litert.interpreter import Interpreter

from edgevq.model import Card, json_format, reference, registry, table_format
from edgevq.model import expression as ex
from edgevq.settings import PROBES
from edgevq_export.cli.main import main
from edgevq_export.exporters import FORMATS, default_tables, export
from edgevq_export.exporters.c_runner import STRICT_FLAGS
from edgevq_export.exporters.trial_rows import trial_rows
from support import ROOT, require_tool
from support.models import network_model, random_model, small_model

SAMPLES = [small_model(), network_model(), random_model(0), random_model(1)]
AWKWARD = ['*/ "; exit(1); /*', "=1+1 ??/ größe %s\\"]


def csv_rows(model):
    return list(csv.DictReader(io.StringIO(export(model, "csv").decode())))


@pytest.mark.parametrize(
    "model", [*SAMPLES, *map(registry.load_model, registry.shipped_names())], ids=lambda m: m.name
)
def test_onnx_is_standard_and_describes_itself(model):
    proto = onnx.load_from_string(export(model, "onnx"))
    onnx.checker.check_model(proto, full_check=True)
    assert {node.domain for node in proto.graph.node} == {""}
    assert proto.graph.input[0].type.tensor_type.shape.dim[0].dim_param == "batch"
    metadata = {entry.key: entry.value for entry in proto.metadata_props}
    assert json.loads(metadata["feature_names"]) == model.input_names
    assert json.loads(metadata["card"])["method"] == model.card.method


@pytest.mark.parametrize("model", SAMPLES, ids=lambda m: m.name)
def test_tflite_follows_the_schema_and_runs_with_the_default_delegate(model):
    data = export(model, "tflite")
    read = schema.ModelT.InitFromPackedBuf(data, 0)
    assert read.version == 3
    assert schema.BuiltinOperator.CUSTOM not in [code.builtinCode for code in read.operatorCodes]
    metadata = {entry.name: read.buffers[entry.buffer].data.tobytes() for entry in read.metadata}
    assert json.loads(metadata[b"feature_names"]) == model.input_names

    rows = trial_rows(model, 40)
    interpreter = Interpreter(model_content=data)
    interpreter.resize_tensor_input(0, rows.shape, strict=True)
    interpreter.allocate_tensors()
    interpreter.set_tensor(0, rows)
    interpreter.invoke()
    results = interpreter.get_tensor(interpreter.get_output_details()[0]["index"])
    errors = np.abs(results - reference.evaluate_rows(model, rows)) / reference.result_spans(model)
    assert errors.max() <= 1e-4


def test_csv_of_a_linear_model_folds_its_scaling_into_the_weights():
    qp, size = ex.feature("qp_mean", 0, 51, 30), ex.feature("size", 1, 9, 2, unit="kB")
    rows = csv_rows(ex.build_model("m", [ex.Score("y", 4 - 3 * (qp - 20) / 10 + size, 0, 9)]))
    assert [(row["term"], row["unit"], float(row["weight"])) for row in rows] == [
        ("(intercept)", "", 10),
        ("qp_mean", "QP", -0.3),
        ("size", "kB", 1),
    ]


def test_csv_of_a_nonlinear_model_gives_formulas():
    formulas = {row["output"] or row["term"]: row["formula"] for row in csv_rows(small_model())}
    assert formulas["t1"] == "6 - 0.1 * qp_mean - 2 * sqrt(my_loss)"
    assert (formulas["mos"], formulas["mos_low"]) == (
        "clamp(t1, 1, 5)",
        "clamp(t1 - 0.5, 1, mos)",
    )


def test_csv_of_a_trained_line_has_weights_although_its_interval_is_clamped():
    line = 6 - 0.1 * ex.feature("qp_mean", 0, 51, 30) + 2 * ex.feature("coding_ssim", 0, 1)
    held = ex.clamp(line, 1, 5)
    rows = csv_rows(ex.build_model("m", [ex.Score("mos", line, 1, 5, (held - 0.5, held + 0.5))]))
    weights = {row["term"]: float(row["weight"]) for row in rows if row["term"]}
    assert weights == {"(intercept)": 6, "qp_mean": -0.1, "coding_ssim": 2}
    assert rows[-1]["formula"] == "clamp(mos + 0.5, mos, 5)"


def test_names_stay_text_in_csv():
    rows = csv_rows(small_model("m", "@SUM(A1)", AWKWARD[1], "-2+3"))
    assert [row["term"] for row in rows[:2]] == ["'@SUM(A1)", f"'{AWKWARD[1]}"]
    assert not any(re.match(r"[=+@-]", row[key]) for row in rows for key in ("output", "formula"))


@pytest.mark.parametrize("compiler", ["cc", "clang"])
def test_names_stay_text_in_c_and_headers_can_be_combined(tmp_path, compiler):
    card = Card(method="*/ #error a\n#error b /* ??/\n\\", terms="\0\u202e*\\\n/")
    awkward = small_model("1 */", *AWKWARD, "?", card)
    for name, model, form in [
        ("a.h", awkward, "c"),
        ("b.h", awkward, "fixed"),
        ("c.h", small_model("other", "a b", "a-b"), "c"),
    ]:
        (tmp_path / name).write_bytes(export(model, form))
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "a.h"\n#include "b.h"\n#include "c.h"\n'
        "int main(void) { puts(model_1_input_name(0)); puts(model_1_fixed_input_name(1)); }\n"
    )
    subprocess.run([require_tool(compiler), *STRICT_FLAGS, "main.c"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"]).decode().splitlines() == AWKWARD


@pytest.mark.parametrize(("form", "kind"), [("c", "float"), ("fixed", "int64_t")])
def test_headers_need_no_library_and_fixed_needs_no_floats(tmp_path, form, kind):
    """On a Cortex-M0 every float operation would be a call to a helper such as __aeabi_fmul."""
    name = "network_fixed" if form == "fixed" else "network"
    (tmp_path / "model.h").write_bytes(export(network_model((4, 4, 2)), form))
    (tmp_path / "use.c").write_text(
        f'#include "model.h"\nvoid use(const {kind} *a, {kind} *b) {{ {name}_predict(a, b); }}\n'
    )
    target = ["--target=thumbv6m-none-eabi", "-ffreestanding", "-S", "-o", "-", "use.c"]
    assembly = subprocess.check_output(
        [require_tool("clang"), *STRICT_FLAGS, *target], cwd=tmp_path
    )
    calls = set(re.findall(r"\bbl\s+(?!evq_|network_|\.L)(\w+)", assembly.decode()))
    assert all(call.startswith("__aeabi_") for call in calls)
    assert any(re.match(r"__aeabi_(f|d|\w+2[fd])", call) for call in calls) == (form == "c")


def test_the_same_model_gives_the_same_bytes_in_any_process(tmp_path):
    source = tmp_path / "m.json"
    source.write_text(json_format.dumps(network_model((4, 4, 2))))
    script = (
        "import sys; from edgevq_export.cli.main import main\n"
        "for form in sys.argv[2:]: main(['convert', sys.argv[1], '--to', form, '-o', '-'])"
    )
    command = [sys.executable, "-c", script, source, *FORMATS]
    printed = subprocess.check_output(command, env={**os.environ, "PYTHONHASHSEED": "7"})
    assert printed == b"".join(export(registry.load_model(source), form) for form in FORMATS)


def test_convert_names_its_file_and_spares_its_source(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.json").write_text(json_format.dumps(small_model()))
    assert main(["convert", "mine.json", "--to", "table"]) == 0
    assert (tmp_path / "mine.evqm").read_bytes() == table_format.dumps(small_model())
    assert main(["convert", "mine.json", "--to", "csv", "-o", "mine.json"]) == 2
    assert "the model itself" in capsys.readouterr().err
    assert main(["convert", "mine.json", "--to", "c", "-o", "absent/mine.h"]) == 1
    assert sorted(os.listdir()) == ["mine.evqm", "mine.json"]


def test_the_core_carries_the_shipped_default_models():
    committed = (ROOT / "csrc" / "model" / "default_tables.c").read_text()
    is_current = committed == default_tables.source_text()
    assert is_current, "run `make default-tables`"


@pytest.mark.parametrize("name", [f"default-{probe}" for probe in PROBES])
def test_default_tables_are_small_and_belong_to_their_probes(name):
    from edgevq._native import ffi, lib

    size = ffi.new("size_t *")
    probe = getattr(lib, f"EDGEVQ_PROBE_{name.removeprefix('default-').upper()}")
    table = lib.edgevq_default_model(probe, size)
    assert table_format.loads(ffi.buffer(table, size[0])[:]).name == name
    assert len(export(registry.load_model(name), "table")) <= 48 << 10  # with its networks
