"""A fitted network, written as C in 16 bits, against the same network in NumPy's doubles."""

import subprocess

import numpy as np
import pytest

from support import build_c_program
from tools.loss_calibration import network


def test_the_core_runs_a_written_network_as_it_was_fitted(tmp_path):
    random = np.random.default_rng(0)
    sizes = np.array([0.01, 1, 1, 50, 1000])
    first = random.normal(size=(len(sizes) + 1, 2 + 8)) / np.append(sizes, 1)[:, None]
    first[1] = 0  # an input that the fit had no use for
    fitted = network.Network(np.stack([-sizes, sizes], 1), first, random.normal(size=(8, 2)))
    weights = tmp_path / "weights.c"
    weights.write_text(network.source("patch", fitted))
    program = build_c_program(
        "tests/loss/loss_network_driver.c", weights, core=["csrc/stats/loss_network.c"]
    )

    inputs = (random.normal(size=(200, len(sizes))) * sizes).astype(np.float32)
    result = subprocess.run([program], input=inputs.tobytes(), capture_output=True, check=True)
    outputs = np.array(result.stdout.split(), float).reshape(-1, 2)
    assert outputs == pytest.approx(fitted.run(inputs), abs=1e-3)
