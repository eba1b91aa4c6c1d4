"""The wheel works on the oldest and the newest Python, in clean environments outside the checkout.

These tests download packages and compile the core, so only `make check-install` runs them.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from install.walk_through import walk
from monitor.live_rig import key_info, live_clip, web_server, write_hls
from support import ROOT, make_clip

OLDEST_PYTHON, NEWEST_PYTHON = "3.10", "3.15"

ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
# auditwheel needs the patchelf that is installed beside this Python.
ENVIRONMENT["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
TRAINING_PACKAGES = {"scikit-learn", "scipy", "joblib", "matplotlib", "onnx", "imageio-ffmpeg"}


def run(*command, cwd=None):
    result = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    """`build` makes the wheel from the source distribution, so a file missing there shows."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    return {"wheel": next(folder.glob("*.whl")), "sdist": next(folder.glob("*.tar.gz"))}


def lowest_dependencies():
    """Each dependency at the lowest version that the package's metadata allows."""
    text = (ROOT / "pyproject.toml").read_text().split("\ndependencies = [")[1].split("]")[0]
    return [line.strip(' ",').replace(">=", "==") for line in text.strip().splitlines()]


def find_python(version):
    """One that is installed, or else one that micromamba or uv fetches into build/."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    folder = ROOT / "build" / "pythons" / version
    candidates = [f"python{version}", *pyenv.glob(f"{version}.*/bin/python"), folder / "bin/python"]
    for python in filter(shutil.which, candidates):
        if subprocess.run([python, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            return python
    if shutil.which("micromamba"):
        run("micromamba", "create", "-y", "-p", folder, "-c", "conda-forge", f"python={version}")
        return folder / "bin/python"
    run(sys.executable, "-m", "uv", "python", "install", "--no-bin", "-i", folder, version)
    return next(folder.glob("*/bin/python3"))


@pytest.fixture(scope="module", params=[OLDEST_PYTHON, NEWEST_PYTHON])
def programs(request, dist, tmp_path_factory):
    """A plain install: of the lowest dependencies on the oldest Python, else of the highest."""
    folder = tmp_path_factory.mktemp("env")
    run(find_python(request.param), "-m", "venv", folder)
    pins = lowest_dependencies() if request.param == OLDEST_PYTHON else []
    run(folder / "bin/pip", "install", "--no-compile", dist["wheel"], *pins, cwd=folder)
    listing = json.loads(run(folder / "bin/pip", "list", "--format=json"))
    assert not {entry["name"] for entry in listing} & TRAINING_PACKAGES
    return folder / "bin"


def summaries(programs, *arguments, cwd):
    """A library's warning would reach every user, so standard error must be empty."""
    command = [programs / "edgevq", *arguments, "--json"]
    result = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    records = map(json.loads, result.stdout.splitlines())
    return [record for record in records if record.get("type") != "window"]


@pytest.mark.parametrize("probe", ["parser", "decoder"])
def test_it_scores_containers_and_writes_a_report(programs, probe, tmp_path):
    not_utf8 = ["-metadata:s:v", os.fsdecode(b"title=\xff")]
    clips = [make_clip("clip.mp4"), make_clip("clip.mkv", options=not_utf8)]
    flags = ["--probe", probe, "--report", "report.html"]
    records = summaries(programs, "score", *clips, *flags, cwd=tmp_path)
    assert [(record["frames"], record["fps"]) for record in records] == [(50, 25)] * 2
    assert set(records[0]["scores"]) >= {"vmaf", "psnr", "ssim", "mos"}
    assert "data:image/" in (tmp_path / "report.html").read_text()


def test_it_monitors_http_and_hls(programs, tmp_path):
    shutil.copy(live_clip("live.flv"), tmp_path)
    write_hls(live_clip(), tmp_path / "aes.m3u8", "-hls_key_info_file", key_info(tmp_path))
    write_hls(live_clip("live.mp4"), tmp_path / "mp4.m3u8", "-hls_segment_type", "fmp4")
    with web_server(tmp_path) as server:
        names = ("live.flv", "aes.m3u8", "mp4.m3u8")
        tables = [f'[[stream]]\nname = "{name}"\nurl = "{server.url}/{name}"' for name in names]
        (tmp_path / "streams.toml").write_text("\n".join(tables))
        records = summaries(programs, "monitor", "streams.toml", "--duration", "120", cwd=tmp_path)
    assert [record["frames"] for record in records] == [75] * 3


def test_it_taps_a_decoder_as_the_manual_shows(programs, tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    shutil.copy(make_clip("clip.mp4"), tmp_path)
    with_pyav = [example for example in examples if "import av" in example]
    assert with_pyav
    for example in with_pyav:
        assert "vmaf" in run(programs / "python", "-c", example, cwd=tmp_path)


@pytest.mark.parametrize("programs", [NEWEST_PYTHON], indirect=True)
def test_its_extra_is_all_that_the_demo_needs(programs, dist, tmp_path):
    """The demo also takes the newest PyAV through the code that measures true scores."""
    run(programs / "pip", "install", "--no-compile", f"{dist['wheel']}[demo]", cwd=tmp_path)
    table = run(programs / "python", "-m", "edgevq_export.demo", make_clip("a.mp4"), cwd=tmp_path)
    assert [line.split()[0] for line in table.splitlines()[-3:]] == ["high", "medium", "low"]


def test_the_walk_through_leads_to_a_model_on_the_box(dist, tmp_path):
    """Only edgevq comes from the wheel. The packages that it needs are this Python's."""
    site = tmp_path / "site"
    install = ["uv", "pip", "install", "--python", sys.executable, "--no-deps", "--target", site]
    run(sys.executable, "-m", *install, dist["wheel"], cwd=tmp_path)
    path = os.pathsep.join([str(site / "bin"), ENVIRONMENT["PATH"]])
    environment = {**ENVIRONMENT, "PATH": path, "PYTHONPATH": str(site), "PYTHON": sys.executable}
    _, _, trained, tested, scored, converted, played = walk(tmp_path, environment)
    assert "RMSE after" in trained
    assert "RMSE" in tested and "fitted on these rows" not in tested
    assert re.search(r"network +cell", scored)
    assert "wrote mine.evqm" in converted
    assert "the box loads the new model" in played


def test_the_wheel_carries_the_models_the_header_and_its_types(dist):
    assert "-cp310-abi3-" in dist["wheel"].name
    names = set(zipfile.ZipFile(dist["wheel"]).namelist())
    models = {
        f"edgevq/model/shipped/{p.name}"
        for p in (ROOT / "edge/edgevq/model/shipped").glob("*.json")
    }
    assert names >= {"edgevq/_native.abi3.so", "edgevq/include/edgevq.h", "edgevq/py.typed"}
    assert names >= models > {"edgevq/model/shipped/default-parser.json"}


@pytest.mark.skipif(sys.platform != "linux", reason="auditwheel is for Linux")
def test_the_wheel_passes_auditwheel(dist, tmp_path):
    run(sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", tmp_path, dist["wheel"])
    [repaired] = tmp_path.glob("*.whl")
    assert "manylinux_2_17" in repaired.name
    assert not any(".libs/" in name for name in zipfile.ZipFile(repaired).namelist())
