"""The calibration fits the function that the core computes, and its gradient is right."""

import numpy as np
import pytest

from support import build_c_program, make_clip
from tools.calibration import fit, network, recording, weights_source


@pytest.fixture(scope="module")
def recorded():
    """One clip, as each probe's distortion stage saw it."""
    program = build_c_program(
        "tools/calibration/recorder.c",
        "tools/recorder_main.c",
        libraries=["-Wl,--wrap=evq_distortion_measure"],
    )
    clip = make_clip("moving.ts", size=(320, 180), frames=30, x264="crf=30:keyint=20")
    probes = {"syntax": "parser", "between": "sampled", "headers": "headers"}
    return {view: recording.run_recorder(program, clip, probe) for view, probe in probes.items()}


@pytest.fixture(scope="module")
def weights():
    return {view: weights_source.read_weights(view) for view in network.CELL_INPUTS}


def clip_of(frames):
    return recording.recording_of(frames, frames["depth"] > 0, np.zeros((len(frames), 6), "f4"))


@pytest.mark.parametrize("view", ["syntax", "between", "headers"])
def test_the_core_computes_what_was_fitted(recorded, weights, view):
    estimates = fit.predict(view, weights, clip_of(recorded[view]))
    assert estimates[:, :3] == pytest.approx(recorded[view]["estimates"], rel=1e-3)


@pytest.mark.parametrize("view", network.CELL_INPUTS)
def test_the_gradient_matches_finite_differences(recorded, weights, view):
    clips = [clip_of(recorded["between" if view == "between" else "syntax"]).part(0, 12)]
    pull = (np.random.default_rng(0).normal(size=(12, 6)) / fit.TOLERANCES).astype("f4")

    def cost(name, change):
        changed = {**weights, view: {**weights[view], name: weights[view][name] + change}}
        return (network.Pass(view, changed, clips).estimates.astype(float) * pull).sum()

    for name, gradient in network.Pass(view, weights, clips).gradient(pull).items():
        if gradient.size:
            step = 2e-4 * gradient / np.linalg.norm(gradient)
            slope = (cost(name, step) - cost(name, -step)) / 2
            assert slope == pytest.approx((gradient * step).sum(), rel=0.05), name


def test_fitting_learns_a_known_offset(recorded, weights):
    clip = clip_of(recorded["syntax"])
    clip.targets[:] = fit.predict("syntax", weights, clip) + np.array([-10, -2, -0.02, 0, 0, 0])
    fitted = fit.fit("headers", [clip], {}, fit.Settings(steps=300))
    error = (fit.predict("headers", {"headers": fitted}, clip) - clip.targets).mean(0)
    assert (np.abs(error) < fit.TOLERANCES / 2).all()
