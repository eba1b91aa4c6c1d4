"""Debian's packages for ARM, such as Python and libavcodec, unpacked and run under qemu."""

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


def unpack_packages(
    root: Path, packages: str, architecture: str = "arm64", left_out: str = "/usr/share/doc/*"
) -> None:
    """Downloads and unpacks Debian's packages, once. None of their code runs for it."""
    unpacked = root / "unpacked"
    if unpacked.exists():
        return
    shutil.rmtree(root, ignore_errors=True)
    root.parent.mkdir(parents=True, exist_ok=True)
    selection = ("--variant=extract", f"--architectures={architecture}", f"--include={packages}")
    mode = "--mode=root" if os.geteuid() == 0 else "--mode=chrootless"
    options = (f"--dpkgopt=path-exclude={left_out}", *_proxy_options())
    run_tool("mmdebstrap", mode, *selection, *options, "bookworm", root)
    _make_links_relative(root)
    unpacked.touch()


def make_root() -> None:
    """Python, libavcodec and the wheels."""
    complete = ARM_ROOT / "complete"
    if complete.exists():
        return
    unpack_packages(ARM_ROOT, _DEBIAN_PACKAGES)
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


def _make_links_relative(root: Path) -> None:
    for link in [path for path in root.rglob("*") if path.is_symlink()]:
        target = link.readlink()
        if target.is_absolute():
            link.unlink()
            link.symlink_to(os.path.relpath(root / target.relative_to("/"), link.parent))
