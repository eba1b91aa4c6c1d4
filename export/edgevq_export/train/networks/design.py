"""Which inputs and how many units each probe's networks have, and their form in a model file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from edgevq.errors import Error
from edgevq.model.network import Layer, Network, find_network
from edgevq_export.corpus.plans import ENCODER_SETTINGS
from edgevq_export.train.networks import coding, display, loss
from edgevq_export.train.networks.perceptron import Perceptron
from edgevq_export.train.networks.sequences import Columns

Networks = Mapping[str, Perceptron]  # By role.


def _names(text: str, prefix: str = "") -> tuple[str, ...]:
    return tuple(prefix + name for name in text.split())


# csrc/estimate/inputs.h says what each means. A probe reads only those that it can see.
_FRAME = _names(
    "frame_qp frame_bits is_i is_b is_reference cabac deblocking interlaced frame_size distance "
    "matrix_qp large_blocks chroma_qp_offset"
)
_SETUP = _names(
    "base_qp_stated base_qp_gap large_transforms weighted block_qps sample_offsets "
    "references slices"
)
_HISTORY = _names(
    "key_seen key_qp_gap key_bits p_seen p_qp_gap p_bits b_seen b_qp_gap b_bits since_key "
    "qp_jitter b_share"
)
# `large_blocks` tells HEVC from H.264. Each later codec of the corpus has an input of its own.
_LATER_CODECS = tuple(f"is_{name}" for name in ENCODER_SETTINGS if name not in ("h264", "hevc"))
_UNREAD = _names("unread qp_change bits_change")
_SIDE_DATA = _names("qp intra qp_changed qp_step split_in_p speed at_rest roughness")
_SYNTAX = _names(
    "split skip bipredicted intra_4x4 intra_16x16 transform_8x8 coded coded_qp band_0 band_1 "
    "band_2 band_3 chroma level bits energy typical_coeffs typical_bits typical_energy "
    "vector_difference"
)
_LUMA = _names(
    "known qp contrast flatness texture_0 texture_1 texture_2 texture_3 information_0 "
    "information_1 information_2 edges_0 edges_1 edges_2 edges_3",
    "luma_",
)
_FEW_LUMA = _names("known contrast texture_0 texture_1 texture_3 edges_0 edges_1 edges_3", "luma_")
_DISPLAY = _names("upscale size vmaf detail fidelity motion coding_error texture")
_SCENE = _names(
    "size motion texture coding_error i_qp i_bits predicted p_qp p_bits p_distance usual_p_bits "
    "usual_motion",
    "scene_",
)
_LAST_SIDE_DATA = _names("speed intra roughness", "scene_") + _names(
    "qp intra split speed at_rest roughness usual_speed i_qp", "cell_"
)
_LAST_SYNTAX = _names("bits energy usual_energy i_bits i_energy i_fine", "cell_")
_PATCH = _names(
    "is_i is_b broken garbled cabac interlaced bits_change intra_now exact missing repeat_error "
    "texture coding_error speed intra roughness motion_change texture_change distance unconcealed"
)
_IMPACT = _names(
    "mse area evenness coding_error texture motion vmaf size frozen lost missing is_b exact age "
    "from_lost_frames from_i from_b motion_change refreshing from_broken from_garbled unconcealed "
    "usual_p_bits p_qp"
)
_WHERE = _names(
    "plain_area dissimilarity local_texture local_information local_speed local_energy usual_speed"
)
_PATCHED_CELL = _names("error_1 error_4", "repeat_") + _names(
    "intra usual_speed roughness", "cell_"
)
_LUMA_UNDER_LOSS = _names("known contrast texture_1 edges_3", "mean_luma_")

OUTPUTS = {
    "cell": tuple(f"{part}_{name}" for part in ("opening", "fresh") for name in coding.STATES),
    "fusion": _names("vmaf detail fidelity motion vmaf_v1"),
    "display": _names("up down"),
    "repeat": tuple(f"error_{span}" for span in loss.SPANS),
    "patch": _names("factor addend"),
    "impact": _names("mse psnr ssim vmaf"),
}
# What each network gives before it has learnt anything.
UNTRAINED: Networks = {
    "cell": Perceptron.empty([0] * len(OUTPUTS["cell"])),
    "fusion": Perceptron.empty((1.5, 3.5, 2.5, -0.5, 1.5)),
    "display": Perceptron.empty(display.TYPICAL_SLOPES),
    "repeat": Perceptron.empty((5, 6, 7, 8)),
    "patch": Perceptron.empty((0, 3)),
    "impact": Perceptron.empty((0, 0, 0, 0)),
}


@dataclass(frozen=True)
class Design:
    columns: Columns
    inputs: Mapping[str, tuple[str, ...]]  # By role.
    units: Mapping[str, int]

    def widened(self, networks: Networks) -> dict[str, Perceptron]:
        return {
            role: networks[role].widened(self.inputs[role], self.units[role]) for role in OUTPUTS
        }


def design_for(probe: str, *, luma: bool = True) -> Design:
    has_cells, has_syntax = probe != "headers", probe in ("parser", "sampled")
    luma = luma and has_cells
    cell = _SIDE_DATA * has_cells + _SYNTAX * has_syntax + _LUMA * luma
    frame = _FRAME + _LATER_CODECS + _SETUP * (not has_cells)
    frame += _UNREAD * (probe == "sampled") + _HISTORY * (probe in ("sampled", "headers"))
    columns = Columns(frame, cell or ("qp", "intra"), has_cells)
    units = {"cell": 40, "fusion": 24}
    units |= {"display": 8, "repeat": 24 if has_cells else 16, "patch": 12, "impact": 24}
    last = _LAST_SIDE_DATA * has_cells + _LAST_SYNTAX * has_syntax
    patched = _PATCHED_CELL * has_cells + _names("usual_energy i_energy", "cell_") * has_syntax
    patched += _names("contrast texture_1", "luma_") * luma
    inputs = {
        "cell": coding.cell_inputs(columns),
        "fusion": coding.fusion_inputs(columns, units["cell"]),
        "display": _DISPLAY + tuple(f"mean_{name}" for name in _FEW_LUMA) * luma,
        "repeat": _SCENE + last + _FEW_LUMA * luma,
        "patch": _PATCH + patched + _LUMA_UNDER_LOSS * luma,
        "impact": _IMPACT + _WHERE * has_cells + _LUMA_UNDER_LOSS * luma,
    }
    return Design(columns, inputs, units)


def from_model(networks: Sequence[Network], probe: str) -> dict[str, Perceptron]:
    found = {role: find_network(networks, role, probe, "") for role in OUTPUTS}
    if missing := [role for role, network in found.items() if network is None]:
        raise Error(f"the model has no network named {missing[0]} for the probe '{probe}'")
    return {role: _perceptron(network) for role, network in found.items() if network}


def for_model(networks: Networks, probe: str) -> tuple[Network, ...]:
    return tuple(_network(role, networks[role], probe) for role in OUTPUTS)


def _perceptron(network: Network) -> Perceptron:
    first, second = (layer.matrix for layer in network.layers)
    if network.name == "fusion" and "vmaf_v1" not in network.outputs:
        second = np.column_stack([second, second[:, network.outputs.index("vmaf")]])
    linear = network.layers[0].linear_units
    direct = first[:, :linear] @ second[:linear] if linear else None
    limits = np.array(network.ranges, "f4") if network.ranges else None
    return Perceptron(network.inputs, first[:, linear:], second[linear:], direct, limits)


def _network(role: str, fitted: Perceptron, probe: str) -> Network:
    """A model file has no direct path, so that passes through units with no activation."""
    first, second, linear = fitted.hidden, fitted.output, 0
    if fitted.direct is not None:
        linear = fitted.direct.shape[1]
        first, second = np.hstack([fitted.direct, first]), np.vstack([np.eye(linear), second])
    layers = (Layer.from_matrix(first, "relu", linear), Layer.from_matrix(second))
    ranges = () if fitted.limits is None else tuple(map(tuple, fitted.limits.tolist()))
    return Network(role, fitted.inputs, OUTPUTS[role], layers, ranges, probes=(probe,))
