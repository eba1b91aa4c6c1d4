"""Writes VP9's tables from the standard's numbers.

Usage: python -m csrc.codec.vp9.write_tables FOLDER_OF_JSON_TABLES
"""

import sys
from pathlib import Path
from typing import Any

from csrc.codec.c_tables import array, flat, load, write

HERE = Path(__file__).resolve().parent
SCRIPT = "codec/vp9/write_tables.py"
COMPONENTS = (0, 1)


def default_probabilities(tables: dict[str, Any]) -> list[int]:
    """In the order of probabilities.h."""

    def whole(names: str) -> list[int]:
        return flat([tables[f"default_{name}"] for name in names.split()])

    def by_component(names: str) -> list[int]:
        return flat([[tables[f"default_mv_{n}"][c] for n in names.split()] for c in COMPONENTS])

    coefficients = [
        [bands[0][:3], bands[1:]]
        for size in tables["default_coef_probs"]
        for plane in size
        for bands in plane
    ]
    return [
        *flat(coefficients),
        *whole("tx_probs_8x8 tx_probs_16x16 tx_probs_32x32 skip_prob inter_mode_probs"),
        *whole("interp_filter_probs is_inter_prob comp_mode_prob single_ref_prob comp_ref_prob"),
        *whole("y_mode_probs partition_probs mv_joint_probs"),
        *by_component("sign_prob class_probs class0_bit_prob bits_prob"),
        *by_component("class0_fr_probs fr_probs"),
        *by_component("class0_hp_prob hp_prob"),
        *whole("uv_mode_probs"),
    ]


def definitions(tables: dict[str, Any]) -> list[str]:
    small_scans = [
        tables[f"{kind}_scan_{side}x{side}"]
        for side in (4, 8, 16)
        for kind in ("default", "row", "col")
    ]
    unsigned_bytes = {
        "default_probabilities": default_probabilities(tables),
        "key_y_mode_probabilities": tables["kf_y_mode_probs"],
        "key_uv_mode_probabilities": tables["kf_uv_mode_probs"],
        "key_partition_probabilities": tables["kf_partition_probs"],
        "pareto_tail": tables["pareto_full"],
        "extra_bit_probabilities": flat(
            [tables[f"cat{n}_probs"] for n in range(1, 6)] + tables["cat6_probs_12bit"]
        ),
        "small_scans": flat(small_scans),
        "bands": [tables["coefband_4x4"] + [5] * 6, tables["coefband_8x8plus"][:22]],
        "update_steps": tables["inv_map_table"],
        "mode_contexts": tables["counter_to_context"],
        "transform_types": tables["mode_to_tx_type"],
    }
    signed_bytes = {
        "candidates": tables["mv_ref_blocks"],
        "intra_mode_tree": tables["intra_mode_tree"],
        "vector_class_tree": tables["mv_class_tree"],
    }
    words = {
        "large_scan": tables["default_scan_32x32"],
        "cosines": tables["cos64_lookup"],
        "sines": tables["sinpi_9"],
    }
    groups = {"uint8_t": unsigned_bytes, "int8_t": signed_bytes, "uint16_t": words}
    return [
        array(element, f"evq_vp9_{name}", values)
        for element, group in groups.items()
        for name, values in group.items()
    ]


if __name__ == "__main__":
    write(HERE / "tables.c", SCRIPT, "codec/vp9/tables.h", definitions(load(Path(sys.argv[1]))))
