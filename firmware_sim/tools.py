"""Runs compilers and emulators, and says how to install one that is missing."""

import shutil
import subprocess
from pathlib import Path

from edgevq.errors import Error

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build" / "device"

_DEBIAN_PACKAGES = {
    "aarch64-linux-gnu-gcc": "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
    "arm-linux-gnueabi-gcc": "gcc-arm-linux-gnueabi libc6-dev-armel-cross",
    "arm-linux-gnueabihf-gcc": "gcc-arm-linux-gnueabihf libc6-dev-armhf-cross",
    "cc": "build-essential",
    "clang": "clang libclang-rt-dev",
    "ld.lld": "lld",
    "opt": "llvm",
    "qemu-aarch64": "qemu-user",
    "qemu-arm": "qemu-user",
    "qemu-system-aarch64": "qemu-system-arm",
}


class MissingToolError(Error):
    """A program is not installed."""


def find_tool(name: str) -> str:
    path = shutil.which(name)
    if path is None:
        packages = "llvm" if name.startswith("llvm-") else _DEBIAN_PACKAGES.get(name, name)
        raise MissingToolError(f"{name} is not installed: sudo apt-get install {packages}")
    return path


def run_tool(name: str, *arguments: str | Path) -> str:
    """Returns what the program printed. Its failure is an error that carries its messages."""
    result = subprocess.run(
        [find_tool(name), *arguments], capture_output=True, text=True, errors="replace"
    )
    if result.returncode:
        raise Error(f"{name} failed with status {result.returncode}: {result.stderr.strip()}")
    return result.stdout
