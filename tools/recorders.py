"""Builds and runs the programs that record what one stage of the core sees."""

from __future__ import annotations

import subprocess
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from edgevq.settings import PROBES

Array = NDArray[Any]

ROOT = Path(__file__).resolve().parents[1]
WEIGHTS = ROOT / "csrc" / "stats" / "weights"
INCLUDES = [f"-I{ROOT / 'csrc'}", f"-I{ROOT / 'csrc' / 'include'}"]
FORMATS = {".264": 0, ".ts": 2}  # edgevq_format


def build_recorder(source: Path, wrapped: str, folder: Path) -> Path:
    """Links `source` in place of the core's function `wrapped`."""
    program = folder / "recorder"
    flags = ["-std=c11", "-O2", "-ffp-contract=off", f"-Wl,--wrap={wrapped}"]
    sources = [source, Path(__file__).with_name("recorder_main.c"), *(ROOT / "csrc").rglob("*.c")]
    subprocess.run(["cc", *flags, *INCLUDES, *map(str, sources), "-o", str(program)], check=True)
    return program


def run_recorder(program: Path, stream: Path, probe: str) -> bytes:
    command = [str(program), str(PROBES.index(probe)), str(FORMATS[stream.suffix])]
    with stream.open("rb") as file:
        return subprocess.run(command, stdin=file, capture_output=True, check=True).stdout
