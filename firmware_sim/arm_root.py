"""Debian's arm64 Python and libavcodec, unpacked in a folder and run under qemu."""

import os
import shlex
import shutil
import sys
from pathlib import Path

from firmware_sim.tools import BUILD, find_tool, run_tool

ARM_ROOT = BUILD / "debian-arm64"
LIBRARIES = ARM_ROOT / "usr/lib/aarch64-linux-gnu"
PYTHON = "python3.11"

_DEBIAN_PACKAGES = (
    "libavcodec-dev libavformat-dev libc6-dev libpython3-dev python3 python3-cffi python3-dpkt "
    "python3-hypothesis python3-numpy python3-prometheus-client python3-pytest python3-rich"
)
_WHEELS = ("av", "imageio-ffmpeg", "packaging", "setuptools")  # too old in Debian, or absent


def make_root() -> None:
    """Downloads and unpacks the packages, once. No arm64 code runs for it."""
    complete = ARM_ROOT / "complete"
    if complete.exists():
        return
    shutil.rmtree(ARM_ROOT, ignore_errors=True)
    ARM_ROOT.parent.mkdir(parents=True, exist_ok=True)
    selection = ("--variant=extract", "--architectures=arm64", f"--include={_DEBIAN_PACKAGES}")
    mode = "--mode=root" if os.geteuid() == 0 else "--mode=chrootless"
    run_tool("mmdebstrap", mode, *selection, *_proxy_options(), "bookworm", ARM_ROOT)
    _make_links_relative()
    platforms = [f"--platform=manylinux{glibc}_aarch64" for glibc in ("2014", "_2_28")]
    wheels = ["--python-version=3.11", "--only-binary=:all:", "--no-deps", *platforms, *_WHEELS]
    target = f"--target={ARM_ROOT / 'usr/local/lib' / PYTHON / 'dist-packages'}"
    run_tool(sys.executable, "-m", "pip", "install", "--quiet", target, *wheels)
    complete.touch()


def launcher() -> list[str]:
    """What comes before a dynamically linked arm64 program, on the command line that runs it."""
    # Unpacking runs no scripts, so the links that choose a BLAS were never made.
    path = ":".join(str(LIBRARIES / name) for name in ("blas", "lapack"))
    emulator = [find_tool("qemu-aarch64"), "-cpu", "cortex-a72"]
    return [*emulator, "-L", str(ARM_ROOT), "-E", f"LD_LIBRARY_PATH={path}"]


def write_python_script() -> Path:
    """Returns a script that is the arm64 Python, also to programs that start sys.executable."""
    script = ARM_ROOT / "usr/bin/emulated-python"
    command = [*launcher(), "-0", str(script), str(script.with_name(PYTHON))]
    script.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
    script.chmod(0o755)
    return script


def _proxy_options() -> list[str]:
    """mmdebstrap's apt reads none of this machine's settings."""
    settings = run_tool("apt-config", "dump", "Acquire::http", "Acquire::https").splitlines()
    return [f"--aptopt={line}" for line in settings if "::proxy" in line.lower()]


def _make_links_relative() -> None:
    for link in [path for path in ARM_ROOT.rglob("*") if path.is_symlink()]:
        target = link.readlink()
        if target.is_absolute():
            link.unlink()
            link.symlink_to(os.path.relpath(ARM_ROOT / target.relative_to("/"), link.parent))
