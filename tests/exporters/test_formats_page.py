"""Runs the examples of docs/formats.md."""

import json
import re
import subprocess
import sys

import pytest

from edgevq.model import json_format, network_json, table_format
from edgevq.model.runtimes import open_runtime
from edgevq_export.cli.main import main
from edgevq_export.exporters import FORMATS
from support import ROOT, build_c_program
from support.c_programs import core_sources

PAGE = (ROOT / "docs" / "formats.md").read_text("utf-8")


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, flags=re.DOTALL)


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    for form in FORMATS:
        assert main(["convert", "staelens-published", "--to", form, "-o", str(folder)]) == 0
    return folder


@pytest.mark.parametrize("index", range(3), ids=["table", "c", "fixed"])
def test_c_examples(exports, index):
    source = exports / f"example{index}.c"
    source.write_text(examples("c")[index])
    program = build_c_program(source, core=core_sources("model") if index == 0 else [])
    assert subprocess.check_output([program], cwd=exports) == b"1.442\n"


@pytest.mark.parametrize("index", range(2), ids=["onnx", "tflite"])
def test_python_examples(exports, index):
    command = [sys.executable, "-c", examples("python")[index]]
    assert subprocess.check_output(command, cwd=exports) == b"1.442\n"


def test_json_example():
    scores, _ = open_runtime(json_format.loads(examples("json")[0])).score({"qp_mean": 20})
    assert scores == pytest.approx({"mos": 4})


def test_network_example():
    network = network_json.read_network(json.loads(examples("json")[1]))
    assert network.run([4])[0] == pytest.approx(0.5 * 4 + 1)


def test_operator_codes():
    documented = {}
    for codes, names in re.findall(
        r"^\| ([\d, ]+) \| (`[a-z]+`[^|]*) \|", PAGE, flags=re.MULTILINE
    ):
        documented.update(zip(map(int, codes.split(",")), re.findall(r"\w+", names), strict=True))
    assert documented == dict(enumerate(table_format.OPCODES))
