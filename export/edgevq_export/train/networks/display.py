"""The display network: what scaling a frame to the display does to its VMAF."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from edgevq_export.corpus.store import Clip
from edgevq_export.train.networks.loss import columns
from edgevq_export.train.networks.sequences import Array, Trace

TYPICAL_SLOPES = (0.0, -1.0)  # As base-2 logarithms: for scaling up, and down.
TOLERANCE = 4.0
ROWS_A_CLIP = 8


def rows(trace: Trace, names: Sequence[str], clip: Clip) -> tuple[Array, ...]:
    """The clip must have been traced at its own display's size."""
    chosen = np.linspace(0, len(trace["place"]) - 1, 2 * ROWS_A_CLIP + 1).astype(int)[1::2]
    chosen = chosen[trace["place"][chosen] >= 0]
    truth = clip.labels["vmaf_display"][trace["place"][chosen]].astype("f4")
    given = columns(trace, "display", ("vmaf", "upscale"), chosen)
    return columns(trace, "display", names, chosen), given, truth


def vmaf_on_display(outputs: Any, given: Any) -> Any:
    """Each doubling of the size lowers VMAF's log odds by the network's slope. Not yet clipped."""
    share, upscale = (100 * given[:, 0] + 10) / 120, given[:, 1]
    slope = jnp.exp2(jnp.where(upscale > 0, outputs[:, 0], outputs[:, 1]))
    return 120 * jax.nn.sigmoid(np.log(2) * (jnp.log2(share / (1 - share)) - upscale * slope)) - 10


def loss(outputs: Any, given: Any, truth: Any) -> Any:
    error = (vmaf_on_display(outputs, given) - truth) / TOLERANCE
    beyond = ((truth >= 100) & (error > 0)) | ((truth <= 0) & (error < 0))
    return optax.huber_loss(jnp.where(beyond, 0, error), delta=3.0).mean()
