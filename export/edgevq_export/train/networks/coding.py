"""The coding estimate of csrc/estimate/distortion.c in JAX, and its fit to each frame's scores.

The cell network renews each cell's state. The fusion network turns the means over the cells into
VMAF and its parts. A test holds this file and the core equal.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from edgevq_export.train.networks import augment, descent
from edgevq_export.train.networks.descent import Schedule, Start, Weights, layer
from edgevq_export.train.networks.perceptron import Perceptron
from edgevq_export.train.networks.sequences import (
    PREDICTION,
    TRUTH,
    Array,
    Batch,
    Columns,
    FrameSequence,
    batches,
    buffers_needed,
)

COLUMNS, ROWS = 8, 6  # Of cells.
OFFSETS = (0, -1, 1, -COLUMNS, COLUMNS)  # To the cell itself, and to its four neighbours.
STATES = ("error", "texture", *(f"memory_{index}" for index in range(6)))
SSIM_C2, TYPICAL_TEXTURE, CORRECTION_RANGE, OPENING_SLOPE = 58.5225, 6.0, 12.0, 0.55
DB_PER_DOUBLING, PEAK_DB = 3.0103, 48.1308
WEIGHING, LEAST_INFORMATION = ("luma_information_1", "luma_edges_2"), 0.05
LANES, STEPS = 20, 24
FRAMES_A_STEP = LANES * STEPS

# For each of sequences.TARGETS: the error that counts as 1, and where the label is clipped.
TOLERANCES = np.array([2.5, 0.8, 0.022, 0.025, 0.05, 0.7, 3.5], np.float32)
CEILINGS = np.array([100, 60, 2, 2, 2, 6, 100], np.float32)
CELL_TOLERANCES = (0.4, 0.033)  # The same for each of sequences.TRUTH.
HIDDEN_SHARE = 0.1  # Of a frame's MSE. Errors of a cell far below it hardly matter.
OUTLIER = 3.0  # Past this many tolerances, an error pulls no harder.
FRAME_SHARE = 0.4  # Of the loss; the rest is on the mean of about a second, which a user sees.
REACH = np.array([CORRECTION_RANGE] * 2 + [1] * (len(STATES) - 2), np.float32)
# The corrections to error and texture reach far, so they are learnt in smaller steps.
UPDATE_PACE = np.r_[np.ones(len(STATES)), np.where(REACH > 1, 0.15, 1)].astype(np.float32)


def cell_inputs(columns: Columns) -> tuple[str, ...]:
    own = columns.cell if columns.has_cells else ()
    states = (f"state_{name}" for name in STATES)
    return (*columns.frame, *(f"mean_{name}" for name in own), *own, *states)


def fusion_inputs(columns: Columns, units: int) -> tuple[str, ...]:
    names = [f"unit_{index}" for index in range(units)]
    names += [*(f"state_{name}" for name in STATES), "log_mse", "log_dissimilarity"]
    for by in ("information", "edges") if columns.has_luma else ():
        names += [*(f"by_{by}_{name}" for name in STATES), f"log_{by}"]
    return tuple(names)


def weights_of(cell: Perceptron, fusion: Perceptron) -> Weights:
    return {
        "cell": cell.hidden,
        "update": cell.output,
        "fusion": fusion.hidden,
        "fused": fusion.output,
    }


def run(weights: Weights, columns: Columns, buffers: Any, batch: Batch) -> tuple[Any, Any, Any]:
    """Each frame's sequences.TARGETS, not yet clipped; its cells' states; and the next buffers.

    The last two axes are always the lane and the cell, which keeps XLA's inner loops long.
    """
    cells = jnp.swapaxes(batch.cells, 1, 2)
    count = len(columns.cell)
    own = cells[:, : count if columns.has_cells else 0]
    shared = jnp.concatenate([batch.frames, batch.cells[:, :, : own.shape[1]].mean(-1)], -1)
    of_shared, of_own, of_state, bias = jnp.split(
        weights["cell"], np.cumsum([shared.shape[-1], own.shape[1], len(STATES)])
    )
    links = jnp.swapaxes(batch.buffers, 1, 2)[..., None]
    intra = jnp.where(links[:, 0] < 0, 1, cells[:, columns.cell.index("intra")])
    inter = (1 - intra) * (1 - cells[:, count + PREDICTION.index("settled")])
    matrix_qp = batch.frames[..., columns.frame.index("matrix_qp"), None]
    error = (cells[:, columns.cell.index("qp")] + matrix_qp - 18) / 4.5
    is_state = np.eye(len(STATES), dtype=np.float32)[..., None, None]

    def step(buffers: Any, frame: tuple[Any, ...]) -> tuple[Any, tuple[Any, ...]]:
        sums, own, links, taps, error, intra, inter = frame
        prior = error * is_state[0] + TYPICAL_TEXTURE * is_state[1]
        state = jnp.where(links[0] < 0, prior, _inherit(buffers, links, taps))
        units = jax.nn.relu(sums[..., None] + _mix(of_own, own) + _mix(of_state, state))
        update = _mix(weights["update"][:-1], units) + weights["update"][-1, :, None, None]
        opening, fresh = jnp.split(jax.nn.soft_sign(update), 2)
        renewed = intra + inter * jax.nn.relu(1 + OPENING_SLOPE * (opening - 1)) ** 2
        state += renewed * (prior + REACH[:, None, None] * fresh - state)
        buffers = [jnp.where(links[2] == i, state, old) for i, old in enumerate(buffers)]
        return buffers, (units.mean(-1), state)

    sums = jnp.swapaxes(shared @ of_shared + bias, 1, 2)
    frames = (sums, own, links, _taps(cells[:, count:]), error, intra, inter)
    buffers, (units, states) = jax.lax.scan(step, buffers, frames)
    return _fuse(weights, units, states, _weighted_means(columns, cells, states)), states, buffers


def _mix(matrix: Any, planes: Any) -> Any:
    return jnp.tensordot(matrix, planes, (0, 0))


def _weighted_means(columns: Columns, cells: Any, states: Any) -> list[Any]:
    if not columns.has_luma:
        return []
    information, edges = (cells[:, columns.cell.index(name), None] for name in WEIGHING)
    found = []
    for weight in (information + LEAST_INFORMATION, jnp.exp2(2 * edges)):
        found += [(weight * states).sum(-1) / weight.sum(-1), jnp.log2(weight.mean(-1))]
    return found


def _taps(prediction: Any) -> Any:
    """For each list, the shares of a cell that come from itself, left, right, above and below."""
    index = np.arange(prediction.shape[-1])
    column, row, taps = index % COLUMNS, index // COLUMNS, []
    for place, used in ((1, 1 - prediction[:, 0]), (3, prediction[:, 0])):
        x, y = prediction[:, place], prediction[:, place + 1]
        sides = (
            -x * (column > 0),
            x * (column < COLUMNS - 1),
            -y * (row > 0),
            y * (row < ROWS - 1),
        )
        shares = [jax.nn.relu(side) for side in sides] if len(index) > 1 else []
        taps.append([used * share for share in (1 - sum(shares), *shares)])
    return taps


def _inherit(buffers: Any, links: Any, taps: Any) -> Any:
    sources = (
        sum(jnp.where(link == i, one, 0) for i, one in enumerate(buffers)) for link in links[:2]
    )
    return sum(_gather(source, shares) for source, shares in zip(sources, taps, strict=True))


def _shifted(values: Any, offsets: Sequence[int]) -> list[Any]:
    """For each offset, what lies so many cells on. Past a picture's edge no share is taken."""
    flat = jnp.pad(
        values.reshape(*values.shape[:-2], -1), [(0, 0)] * (values.ndim - 2) + [(COLUMNS,) * 2]
    )
    flat = jax.lax.optimization_barrier(flat)  # type: ignore[no-untyped-call]
    size = flat.shape[-1] - 2 * COLUMNS
    return [flat[..., COLUMNS + at :][..., :size].reshape(values.shape) for at in offsets]


@jax.custom_vjp
def _gather(source: Any, shares: Any) -> Any:
    return sum(a * b for a, b in zip(shares, _shifted(source, OFFSETS), strict=False))


def _scatter(shares: Any, slope: Any) -> tuple[Any, None]:
    """The gradient of `_gather`, which XLA would work out at several times the cost."""
    back = [-offset for offset in OFFSETS]
    moved = (_shifted(share, [at])[0] for share, at in zip(shares, back, strict=False))
    return sum(a * b for a, b in zip(moved, _shifted(slope, back), strict=False)), None


_gather.defvjp(lambda source, shares: (_gather(source, shares), shares), _scatter)


def _errors(states: Any) -> tuple[Any, Any]:
    """Each cell's MSE and 1 - SSIM."""
    mse, texture = jnp.exp2(states[:, 0]), jnp.exp2(states[:, 1])
    return mse, mse / (mse + 2 * texture + SSIM_C2)


def _fuse(weights: Weights, units: Any, states: Any, weighted: list[Any]) -> Any:
    mse, dissimilarity = (values.mean(-1) for values in _errors(states))
    logs = jnp.log2(jnp.stack([mse, dissimilarity], 1))
    pooled = jnp.swapaxes(jnp.concatenate([units, states.mean(-1), logs, *weighted], 1), 1, 2)
    hidden = jax.nn.relu(layer(pooled, weights["fusion"]))
    fused = jax.nn.sigmoid(np.log(2) * layer(hidden, weights["fused"]))
    vmaf, detail, fidelity, motion, vmaf_v1 = jnp.moveaxis(fused, -1, 0)
    psnr = PEAK_DB - DB_PER_DOUBLING * logs[:, 0]
    parts = (1 - dissimilarity, detail, fidelity, 6 * motion)
    return jnp.stack([120 * vmaf - 10, psnr, *parts, 120 * vmaf_v1 - 10], -1)


def loss(columns: Columns, weights: Weights, buffers: Any, drawn: Any) -> tuple[Any, Any]:
    """Huber's loss on each cell, on each frame, and on the mean of a clip's frames in the batch."""
    batch, gains = drawn
    batch = batch._replace(cells=batch.cells * gains[..., None])
    estimates, states, buffers = run(weights, columns, buffers, batch)
    known, targets = ~jnp.isnan(batch.targets), jnp.nan_to_num(batch.targets)
    error = (estimates - targets) / TOLERANCES
    # Where the label is clipped, an estimate beyond it is right.
    beyond = ((targets >= CEILINGS) & (error > 0)) | ((targets <= 0) & (error < 0))
    error = jnp.where(known & ~beyond, error, 0)
    together = jnp.asarray(batch.clips[:, None] == batch.clips[None], jnp.float32)
    sums, counts = (jnp.einsum("stl,tlk->slk", together, part) for part in (error, 1.0 * known))
    huber = partial(optax.huber_loss, delta=OUTLIER)
    costs = FRAME_SHARE * huber(error) + (1 - FRAME_SHARE) * huber(sums / jnp.maximum(counts, 1))
    dense = (batch.clips >= 0) * _cell_costs(states, batch.cells[:, :, -len(TRUTH) :])
    return (costs.sum(-1) + dense).mean(), buffers


def _cell_costs(states: Any, truth: Any) -> Any:
    mse, dissimilarity = _errors(states)
    known, truth = ~jnp.isnan(truth), jnp.nan_to_num(truth)
    true_mse = jnp.exp2(truth[:, :, 0])
    hidden = HIDDEN_SHARE * true_mse.mean(-1, keepdims=True)
    misses = (jnp.log2((mse + hidden) / (true_mse + hidden)), dissimilarity - truth[:, :, 1])
    return sum(
        (known[:, :, index] * optax.huber_loss(miss / CELL_TOLERANCES[index], delta=2)).mean(-1)
        for index, miss in enumerate(misses)
    )


_forward = jax.jit(run, static_argnums=1)


@cache
def _loss_for(columns: Columns) -> descent.Loss:
    return partial(loss, columns)


def predict(weights: Weights, sequences: Sequence[FrameSequence]) -> list[Array]:
    """For each sequence, its frames' estimates."""
    buffers = _empty_buffers(sequences)
    parts: list[list[Array]] = [[] for _ in sequences]
    for batch in batches(iter(sequences), LANES, STEPS):
        estimates, _, buffers = _forward(weights, sequences[0].columns, buffers, batch)
        clipped = np.asarray(estimates).clip(0, CEILINGS)
        for number in np.unique(batch.clips[batch.clips >= 0]):
            parts[number].append(clipped[batch.clips == number])
    return [np.concatenate(part) for part in parts]


def fit(
    weights: Weights,
    sequences: Sequence[FrameSequence],
    chances: Array,
    schedule: Schedule,
    random: np.random.Generator,
    progress: str | None,
) -> Weights:
    """`chances` weighs the sequences. Units whose weights are all zero are started at random."""
    drawn = augment.draw(sequences, chances, random)
    units = weights["cell"].shape[1]
    states = random.normal([3.5, 6] + [0] * 6, [2, 2] + [0.4] * 6, (4000, len(STATES)))
    logs = random.normal([3.5, -4.5], [2, 1.5], (len(states), 2))
    pooled = np.hstack([random.normal(0.3, 0.8, (len(states), units)), states, logs])
    for centre, spread in ((1.5, 1.0), (6.0, 2.0)) if sequences[0].columns.has_luma else ():
        weighted = states + random.normal(0, [0.7, 1] + [0.15] * 6, states.shape)
        pooled = np.column_stack([pooled, weighted, random.normal(centre, spread, len(states))])
    samples = {"cell": np.hstack([_sample(drawn, len(states), random), states]), "fusion": pooled}
    start = Start(
        weights,
        rows={name: descent.whitening(values) for name, values in samples.items()},
        columns={"update": UPDATE_PACE},
        jitter={name: descent.jitter_for(weights[name], random) for name in samples},
    )
    columns, memory = sequences[0].columns, _empty_buffers(sequences)
    gains = augment.input_gains(columns, random)
    noisy = ((one, gains[one.clips % len(gains)]) for one in batches(drawn, LANES, STEPS))
    return descent.descend(_loss_for(columns), start, noisy, schedule, progress, memory)


def _sample(drawn: Iterator[FrameSequence], count: int, random: np.random.Generator) -> Array:
    """Rows of the cell network's inputs, but for the state."""
    rows: list[Array] = []
    while len(rows) < count:
        one = next(drawn)
        for index in random.integers(len(one), size=5):
            cells = one.cells[index, : len(one.columns.cell)].T
            own = [cells.mean(0), cells[random.integers(len(cells))]] if len(cells) > 1 else []
            rows.append(np.concatenate([one.frames[index], *own]))
    return np.array(rows[:count])


def _empty_buffers(sequences: Sequence[FrameSequence]) -> list[Any]:
    shape = (len(STATES), LANES, sequences[0].cells.shape[-1])
    return [jnp.zeros(shape)] * buffers_needed(sequences)
