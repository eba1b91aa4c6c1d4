"""Fits the network to the frames' true scores, by Adam with weight decay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tools.calibration import network
from tools.calibration.contrast import at_other_contrast
from tools.calibration.network import Pass, Weights
from tools.calibration.recording import Recording
from tools.calibration.stills import held_still
from tools.recorders import Array

# Frames and clips in a batch, and how often it is drawn. Long ones keep the state from drifting.
BATCHES = ((24, 24, 0.5), (56, 12, 0.4), (256, 5, 0.1))
# An error of this size counts as 1, for VMAF, PSNR, SSIM, detail, fidelity and log motion.
TOLERANCES = np.array([3.0, 0.8, 0.016, 0.03, 0.06, 0.7], np.float32)
CEILINGS = np.array([100, 60, 2, 2, 2, 6], np.float32)
OUTLIER = 3  # Past this many tolerances, an error pulls no harder.
HELD_SHARE = 0.05  # Of the clips drawn, those that become a still picture.
CONTRAST_SHARE = 0.5  # And those whose contrast is changed.
FRAME_SHARE = 0.4  # Of the loss; the rest is on each clip's mean, which is what a user sees.
# The corrections to error and texture reach far, so they are learnt in smaller steps.
UPDATE_PACE = np.array([1] * network.STATES + [0.15] * 2 + [1] * (network.STATES - 2), np.float32)

Scaling = dict[str, tuple[Array, Array]]


@dataclass(frozen=True)
class Settings:
    steps: int = 6000
    rate: float = 0.006
    decay: float = 0.05
    seed: int = 0


def fit(
    view: str,
    recordings: Sequence[Recording],
    known: dict[str, Weights],
    settings: Settings,
    start: Weights | None = None,
) -> Weights:
    """The weights of one view. That of the sampled probe builds on `known["syntax"]`."""
    random = np.random.default_rng(settings.seed)
    scaling = _measure_scaling(view, recordings)
    parameters = _start(view, random) if start is None else _in_scaled_units(start, scaling)
    first, second = ({name: np.zeros_like(p) for name, p in parameters.items()} for _ in range(2))
    lengths = np.array([len(one.header) for one in recordings])
    for step in range(1, settings.steps + 1):
        clips = _draw_batch(recordings, lengths, random)
        run = Pass(view, {**known, view: _in_raw_units(parameters, scaling)}, clips)
        gradient = _scaled_gradient(run.gradient(loss_gradient(run.estimates, clips)), scaling)
        norm = float(np.sqrt(sum((values**2).sum() for values in gradient.values())))
        rate = settings.rate * min(step / 100, 1) * (1 - step / settings.steps)
        for name, values in parameters.items():
            clipped = gradient[name] / max(norm, 1)
            first[name] += 0.1 * (clipped - first[name])
            second[name] += 0.01 * (clipped**2 - second[name])
            direction = first[name] / (np.sqrt(second[name] / (1 - 0.99**step)) + 1e-7)
            values -= rate * (direction + settings.decay * values)
    return _in_raw_units(parameters, scaling)


def predict(view: str, weights: dict[str, Weights], recording: Recording) -> Array:
    return np.asarray(Pass(view, weights, [recording]).estimates.clip(0, CEILINGS))


def loss_gradient(estimates: Array, clips: Sequence[Recording]) -> Array:
    """Of the Huber loss on each frame and on each clip's mean."""
    targets = np.concatenate([clip.targets for clip in clips])
    lengths = np.array([len(clip.targets) for clip in clips])
    error = np.nan_to_num(estimates - targets) / TOLERANCES
    # Where the label is clipped, an estimate beyond it is right.
    counts = ~(((targets >= CEILINGS) & (error > 0)) | ((targets <= 0) & (error < 0)))
    error *= counts
    means = np.add.reduceat(error, np.cumsum(lengths) - lengths) / lengths[:, None]
    pull = FRAME_SHARE * error.clip(-OUTLIER, OUTLIER)
    pull += (1 - FRAME_SHARE) * np.repeat(means.clip(-OUTLIER, OUTLIER), lengths, 0)
    shares = np.repeat(1 / (lengths * len(clips)), lengths)[:, None]
    return np.asarray(pull * counts * shares / TOLERANCES, np.float32)


def _draw_batch(
    recordings: Sequence[Recording], lengths: Array, random: np.random.Generator
) -> list[Recording]:
    frames, count, _ = BATCHES[random.choice(len(BATCHES), p=[batch[2] for batch in BATCHES])]
    chances = np.minimum(lengths, frames) ** 2.0
    clips = []
    for index in random.choice(len(recordings), count, p=chances / chances.sum()):
        clip = recordings[index]
        starts = np.flatnonzero(clip.parents[: max(1, lengths[index] - frames * 3 // 4), 0] < 0)
        # Now and then it joins in mid-GOP, as a receiver does.
        joins = random.random() < 0.04
        start = (
            random.integers(lengths[index] // 2) if joins else starts[random.integers(len(starts))]
        )
        held = random.random() < HELD_SHARE
        part = held_still(clip, frames, random) if held else clip.part(int(start), frames)
        clips.append(at_other_contrast(part, random) if random.random() < CONTRAST_SHARE else part)
    return clips


def _start(view: str, random: np.random.Generator) -> Weights:
    """Near the plain quantiser: the outputs start small."""
    gains = {"header": 0.5, "mean": 0.4, "cell": 0.5, "state": 0.5, "update": 0.05, "fused": 0.3}
    parameters = {}
    for name, shape in network.shapes(view).items():
        spread = gains.get(name, 1) / max(shape[0], 1) ** 0.5
        parameters[name] = random.normal(0, spread, shape).astype(np.float32)
    parameters["fused"][-1] = [1.5, 3.5, 2.5, -0.5]
    return parameters


def _measure_scaling(view: str, recordings: Sequence[Recording]) -> Scaling:
    """The centre and spread of each input, so that descent sees them all on one scale."""
    header = np.concatenate([one.header for one in recordings])
    cells = np.concatenate([one.cells[::7, : network.CELL_INPUTS[view], 19] for one in recordings])
    cell = cells.mean(0), np.maximum(cells.std(0), 0.3)
    free = network.STATES - 2
    state = np.array([3.5, 6] + [0] * free), np.array([2, 2] + [0.4] * free)
    units = np.ones(network.UNITS)
    scaling = {
        "header": (header.mean(0), np.maximum(header.std(0), [0.5] * 10 + [3])),
        "mean": cell,
        "cell": cell,
        "state": state,
        "fusion": (np.r_[0.3 * units, state[0], 3.5, -4.5], np.r_[units, state[1], 2, 1.5]),
    }
    return {name: (a.astype("f4"), b.astype("f4")[:, None]) for name, (a, b) in scaling.items()}


def _biases_of(name: str) -> str:
    """The matrix whose last row takes up the centring of this one's inputs."""
    return "fusion" if name == "fusion" else "header"


def _in_raw_units(parameters: Weights, scaling: Scaling) -> Weights:
    weights = {name: matrix.copy() for name, matrix in parameters.items()}
    for name, (centre, spread) in scaling.items():
        weights[name][: len(centre)] /= spread
        weights[_biases_of(name)][-1] -= centre @ weights[name][: len(centre)]
    weights["update"] *= UPDATE_PACE
    return weights


def _in_scaled_units(weights: Weights, scaling: Scaling) -> Weights:
    parameters = {name: matrix.copy() for name, matrix in weights.items()}
    for name, (centre, spread) in scaling.items():
        parameters[name][: len(centre)] *= spread
        parameters[_biases_of(name)][-1] += centre @ weights[name][: len(centre)]
    parameters["update"] /= UPDATE_PACE
    return parameters


def _scaled_gradient(gradient: Weights, scaling: Scaling) -> Weights:
    for name, (centre, spread) in scaling.items():
        rows = gradient[name][: len(centre)]
        rows -= np.outer(centre, gradient[_biases_of(name)][-1])
        rows /= spread
    gradient["update"] *= UPDATE_PACE
    return gradient
