"""Compile an exported header with the host's compiler, and run rows through it."""

from __future__ import annotations

import ctypes
import os
import shlex
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from edgevq.errors import Error
from edgevq.model import Model
from edgevq.model.operators import Array
from edgevq_export.exporters import c_header, fixed_point

STRICT_FLAGS = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror")

_CALLER = """\
#include "model.h"
void run(const {kind} *inputs, {kind} *results, int rows) {{
    for (int row = 0; row < rows; row++) {{
        {name}_predict(inputs + row * {macro}_INPUTS, results + row * {macro}_RESULTS);
    }}
}}
"""


class CompiledHeader:
    """The compiler is $CC, or cc."""

    def __init__(self, model: Model, header: bytes, *, fixed: bool, optimise: str = "-O2") -> None:
        self._fixed = fixed
        self._result_count = len(model.result_names)
        name = c_header.symbol(model) + ("_fixed" if fixed else "")
        caller = _CALLER.format(kind="int64_t" if fixed else "float", name=name, macro=name.upper())
        compiler = shlex.split(os.environ.get("CC", "cc"))
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "model.h").write_bytes(header)
            Path(folder, "caller.c").write_text(caller)
            command = [
                *compiler,
                *STRICT_FLAGS,
                optimise,
                "-shared",
                "-fPIC",
                "caller.c",
                "-o",
                "so",
            ]
            built = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            if built.returncode:
                raise Error(f"the header of {model.name} does not compile: {built.stderr}")
            self._run = ctypes.CDLL(str(Path(folder, "so"))).run

    def predict(self, rows: ArrayLike) -> Array:
        inputs = to_fixed(rows) if self._fixed else np.ascontiguousarray(rows, np.float32)
        results = np.empty((len(inputs), self._result_count), inputs.dtype)
        self._run(inputs.ctypes, results.ctypes, len(inputs))
        return np.asarray(results / (fixed_point.ONE if self._fixed else 1), np.float64)


def to_fixed(rows: ArrayLike) -> np.typing.NDArray[np.int64]:
    """Raw features as the `fixed` header takes them."""
    raw = np.ascontiguousarray(rows, np.float64)
    largest = np.nextafter(fixed_point.LARGEST, 0)
    units = np.rint(np.clip(np.nan_to_num(raw), -largest, largest) * fixed_point.ONE)
    return np.where(np.isnan(raw), np.iinfo(np.int64).min, units.astype(np.int64))
