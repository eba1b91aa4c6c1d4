"""`arm-python`: builds the Python package for AArch64, and runs its tests there under qemu."""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from firmware_sim import arm_root
from firmware_sim.tools import BUILD, ROOT, find_tool

_TESTS = ["tests/api", "tests/cli/test_score_command.py", "tests/codec/libav"]


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser("arm-python", help="test the Python package on AArch64")
    parser.add_argument("tests", nargs="*", default=_TESTS, help="pytest's arguments")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    import imageio_ffmpeg

    compiler = find_tool("aarch64-linux-gnu-gcc")
    print("Unpacking Debian's arm64 packages, if this is the first run", file=sys.stderr)
    arm_root.make_root()
    python, project = arm_root.write_python_script(), _copy_project()
    cross_compiler = f"{compiler} --sysroot={arm_root.ARM_ROOT}"
    environment = {
        **os.environ,
        "CC": cross_compiler,
        "CFLAGS": f"-I{arm_root.ARM_ROOT / 'usr/include' / arm_root.PYTHON}",
        "LDSHARED": f"{cross_compiler} -shared",
        "PYTHONPATH": str(project / "edge"),
        "IMAGEIO_FFMPEG_EXE": imageio_ffmpeg.get_ffmpeg_exe(),  # the host encodes the test clips
    }
    for step in (["setup.py", "--quiet", "build_ext", "--inplace"], ["-m", "pytest", *args.tests]):
        if status := subprocess.run([python, *step], cwd=project, env=environment).returncode:
            return status
    return 0


def _copy_project() -> Path:
    """The extension is built in place, so it needs a tree of its own beside the host's."""
    project = BUILD / "arm-python" / "project"
    shutil.rmtree(project, ignore_errors=True)
    shutil.copytree(ROOT, project, ignore=shutil.ignore_patterns(".*", "build", "*.so", "*.pyc"))
    return project
