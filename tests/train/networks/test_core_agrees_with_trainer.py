"""The C core and the JAX trainer each run the networks. They must agree to 1e-4 of a range."""

import re

import numpy as np
import pytest

from edgevq.model.default_networks import default_networks
from edgevq.settings import PROBES
from edgevq_export.train.networks import coding, design, display, loss
from edgevq_export.train.networks.recording import Recorder
from edgevq_export.train.networks.sequences import MOTION, sequence_of
from support import make_clip
from support.environment import cached_file

SHARE = 1e-4
LOG_ERROR_RANGE = 16  # Doublings, from an MSE of 1 to that of black against white.
X264 = "crf=30:slices=4:keyint=20:bframes=2:ref=2"


def assert_agree(found, expected, span):
    assert np.ptp(expected) > 100 * SHARE * span, "too little varies to show a fault"
    assert np.asarray(found) == pytest.approx(expected, abs=SHARE * span)


@pytest.fixture(scope="module", params=PROBES)
def probe(request):
    return request.param


@pytest.fixture(scope="module")
def networks(probe):
    return design.from_model(default_networks(probe), probe)


@pytest.fixture(scope="module")
def clean(probe):
    """A pan, so that the cells' states move. Its quality falls for a while."""
    pan = ("-vf", "scroll=h=0.02:v=-0.01")
    clip = make_clip("pan.264", frames=40, x264=f"{X264}:zones=24,33,q=44", options=pan)
    return Recorder(probe, default_networks(probe)).trace(clip)


@pytest.fixture(scope="module")
def damaged(probe):
    clip = make_clip(frames=40, x264=X264)

    def drop_slices(path):
        units = re.split(b"(?=\x00\x00\x01)", clip.read_bytes())
        kept = (u for i, u in enumerate(units) if i < 12 or i % 19 or u[3] & 31 not in (1, 5))
        path.write_bytes(b"".join(kept))

    holed = cached_file("holed.264", (str(clip), 19), drop_slices)
    return Recorder(probe, default_networks(probe)).trace(holed)


def outputs(networks, role, trace, rows):
    return networks[role].run(loss.columns(trace, role, networks[role].inputs, rows))


def test_the_cell_and_fusion_networks(probe, networks, clean):
    plan = design.design_for(probe)
    assert networks["cell"].inputs == plan.inputs["cell"]
    sequence = sequence_of(clean, plan.columns, {})
    (found,) = coding.predict(coding.weights_of(networks["cell"], networks["fusion"]), [sequence])
    spans = {"vmaf": 100, "psnr": 60, "ssim": 1, "detail": 1, "fidelity": 1}
    for column, (name, span) in enumerate(spans.items()):
        assert_agree(found[:, column].clip(0, span), clean[f"coding_{name}"], span)
    assert_agree(found[:, MOTION], np.log2(1 + clean["frame_change"]), 6)
    assert_agree(found[:, -1], clean["coding_vmaf_v1"], 100)


def test_the_display_network(networks, clean):
    rows = np.arange(len(clean["time"]))
    given = loss.columns(clean, "display", ("vmaf", "upscale"), rows)
    found = display.vmaf_on_display(outputs(networks, "display", clean, rows), given)
    assert_agree(found.clip(0, 100), clean["coding_vmaf_display"], 100)


def test_the_repeat_network(networks, damaged):
    rows = np.flatnonzero(damaged["repeat_estimated"])
    expected = np.stack([damaged[f"repeat_error_{span}"][rows] for span in loss.SPANS], -1)
    found = outputs(networks, "repeat", damaged, rows).reshape(len(rows), -1, len(loss.SPANS))
    assert_agree(np.broadcast_to(found, expected.shape), expected, LOG_ERROR_RANGE)


def test_the_patch_network(networks, damaged):
    rows = np.flatnonzero(damaged["fresh_mse"] > 0)
    expected = np.column_stack([damaged["patch_factor"], damaged["patch_addend"]])[rows]
    cells = outputs(networks, "patch", damaged, rows).reshape(len(rows), -1, 2)
    assert_agree(cells[:, -1], expected, LOG_ERROR_RANGE)


def test_the_impact_network(networks, damaged):
    rows = np.flatnonzero(damaged["loss_damaged_area"] > 0)
    errors = loss.columns(damaged, "impact", ("mse", "coding_error"), rows)
    mse, *drops = np.asarray(loss.impact(outputs(networks, "impact", damaged, rows), errors)).T
    assert_agree(np.log2(mse), np.log2(damaged["loss_mse"][rows]), LOG_ERROR_RANGE)
    for found, (name, span) in zip(drops, (("psnr", 60), ("ssim", 1), ("vmaf", 1)), strict=True):
        assert_agree(found, damaged[f"loss_{name}_drop"][rows], span)
