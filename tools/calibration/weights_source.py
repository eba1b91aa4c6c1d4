"""Writes the calibrated weights as C, in 16 bits, and reads them back."""

from __future__ import annotations

import re
import textwrap

import numpy as np

from edgevq.files import write_atomically
from tools.calibration import network
from tools.calibration.network import Weights
from tools.recorders import WEIGHTS

TEMPLATE = """\
/* Written by `make calibration`. */
#include "stats/distortion_weights.h"

/* clang-format off */
static const int16_t values[] = {{
{values}
}};

const evq_packed_weights evq_{view}_weights = {{values, {inputs}, {unit:.6e}f}};
"""


def write_weights(view: str, weights: Weights) -> None:
    unit = max(float(np.abs(matrix).max(initial=0)) for matrix in weights.values()) / 32767
    lines = []
    for name in network.shapes(view):
        numbers = " ".join(f"{round(value / unit)}," for value in weights[name].flat)
        lines += [f"/* {name} */", *textwrap.wrap(numbers, 96)] if numbers else []
    values = textwrap.indent("\n".join(lines), "    ")
    text = TEMPLATE.format(values=values, view=view, inputs=network.CELL_INPUTS[view], unit=unit)
    write_atomically(WEIGHTS / f"{view}.c", text)


def read_weights(view: str) -> Weights:
    table, _, rest = (WEIGHTS / f"{view}.c").read_text().partition("};")
    unit = float(re.findall(r"(\S+)f\}", rest)[0])
    values = np.array(re.findall(r"(-?\d+),", table), np.float32) * np.float32(unit)
    weights = {}
    for name, (rows, columns) in network.shapes(view).items():
        weights[name] = values[: rows * columns].reshape(rows, columns)
        values = values[rows * columns :]
    return weights
