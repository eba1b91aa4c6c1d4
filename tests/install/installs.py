"""Each way of installing gives a working product, in a clean environment outside the checkout.

These tests download packages and compile the core, so only `make check-install` runs them.
"""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from support import ROOT, make_clip, require_tool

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


def oldest_dependencies():
    """Each dependency at the lowest version that the package's metadata allows."""
    text = (ROOT / "pyproject.toml").read_text().split("\ndependencies = [")[1].split("]")[0]
    return [line.strip(' ",').replace(">=", "==") for line in text.strip().splitlines()]


@pytest.mark.parametrize("way", ["wheel", "sdist", "git", "oldest dependencies"])
def test_a_plain_install_scores_an_mp4_and_writes_a_report(way, dist, tmp_path):
    if way == "git":
        require_tool("git")
        requirements = [f"git+{ROOT.as_uri()}"]
    elif way == "oldest dependencies":
        if sys.version_info >= (3, 12):
            pytest.skip("NumPy 1.24 has no wheel for this Python")
        requirements = [dist["wheel"], *oldest_dependencies()]
    else:
        requirements = [dist[way]]
    run(sys.executable, "-m", "venv", tmp_path / "env")
    pip, edgevq = tmp_path / "env/bin/pip", tmp_path / "env/bin/edgevq"
    run(pip, "install", "--no-compile", *requirements, cwd=tmp_path)

    clip = make_clip("clip.mp4")
    for probe in ("parser", "decoder"):
        command = [edgevq, "score", clip, "--probe", probe, "--json", "--report", f"{probe}.html"]
        record = json.loads(run(*command, cwd=tmp_path))
        assert record["frames"] == 50
        assert set(record["scores"]) == {"vmaf", "psnr", "ssim", "mos"}
        assert "data:image/" in (tmp_path / f"{probe}.html").read_text()
    installed = {entry["name"] for entry in json.loads(run(pip, "list", "--format=json"))}
    assert not installed & TRAINING_PACKAGES


def test_the_wheel_carries_the_models_the_header_and_its_types(dist):
    assert "-cp310-abi3-" in dist["wheel"].name
    names = set(zipfile.ZipFile(dist["wheel"]).namelist())
    models = {f"edgevq/models/{p.name}" for p in (ROOT / "edge/edgevq/models").glob("*.json")}
    assert names >= {"edgevq/_native.abi3.so", "edgevq/include/edgevq.h", "edgevq/py.typed"}
    assert names >= models > {"edgevq/models/default-parser.json"}


@pytest.mark.skipif(sys.platform != "linux", reason="auditwheel is for Linux")
def test_the_wheel_passes_auditwheel(dist, tmp_path):
    run(sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", tmp_path, dist["wheel"])
    [repaired] = tmp_path.glob("*.whl")
    assert "manylinux_2_17" in repaired.name
    assert not any(".libs/" in name for name in zipfile.ZipFile(repaired).namelist())
