"""Writes the numbers of the AV1 standard as C: python -m codec.av1.write_tables FOLDER, in csrc.

FOLDER holds the standard's tables as JSON, under the standard's names and in its index order.
"""

import sys
from pathlib import Path
from typing import Any

from codec import c_tables

HERE = Path(__file__).resolve().parent
SCRIPT = "codec/av1/write_tables.py"

# The fields of cdfs.h that are one table of the standard each, which is Default_NAME_Cdf.
MODE_NAMES = {
    "key_y_mode": "Intra_Frame_Y_Mode",
    "y_mode": "Y_Mode",
    "cfl_alpha": "Cfl_Alpha",
    "wedge_index": "Wedge_Index",
    "inter_type_of_16": "Inter_Tx_Type_Set1",
    "inter_type_of_12": "Inter_Tx_Type_Set2",
    "inter_type_of_2": "Inter_Tx_Type_Set3",
    "intra_type_of_7": "Intra_Tx_Type_Set1",
    "intra_type_of_5": "Intra_Tx_Type_Set2",
    "partition_128": "Partition_W128",
    "partition_8": "Partition_W8",
    "segment": "Segment_Id",
    "angle": "Angle_Delta",
    "cfl_signs": "Cfl_Sign",
    "filter_intra_mode": "Filter_Intra_Mode",
    "compound_mode": "Compound_Mode",
    "delta_q": "Delta_Q",
    "restoration_type": "Restoration_Type",
    "inter_intra_mode": "Inter_Intra_Mode",
    "motion_mode": "Motion_Mode",
    "interpolation": "Interp_Filter",
    "skip": "Skip",
    "skip_mode": "Skip_Mode",
    "segment_predicted": "Segment_Id_Predicted",
    "is_inter": "Is_Inter",
    "block_copy": "Intrabc",
    "tx_split": "Txfm_Split",
    "filter_intra": "Filter_Intra",
    "palette_y": "Palette_Y_Mode",
    "palette_uv": "Palette_Uv_Mode",
    "compound": "Comp_Mode",
    "two_sided": "Comp_Ref_Type",
    "single_ref": "Single_Ref",
    "one_sided_ref": "Uni_Comp_Ref",
    "forward_ref": "Comp_Ref",
    "backward_ref": "Comp_Bwd_Ref",
    "new_mv": "New_Mv",
    "global_mv": "Zero_Mv",
    "near_mv": "Ref_Mv",
    "next_candidate": "Drl_Mode",
    "inter_intra": "Inter_Intra",
    "inter_intra_wedge": "Wedge_Inter_Intra",
    "obmc": "Use_Obmc",
    "masked": "Comp_Group_Idx",
    "equal_weights": "Compound_Idx",
    "mask_by_difference": "Compound_Type",
    "wiener": "Use_Wiener",
    "self_guided": "Use_Sgrproj",
}


def rows(values: Any) -> Any:
    """Each row falls from 32768, without its last 0 and its count. C adds the zeros."""
    if isinstance(values[0], list):
        return [rows(inner) for inner in values]
    return [32768 - value for value in values[:-2]]


def fields(values: dict[str, Any]) -> str:
    return "{" + "".join(f".{k} = {c_tables.braces(rows(v))}," for k, v in values.items()) + "}"


def mode_cdfs(cdf: dict[str, Any]) -> str:
    planes = ("Y", "Uv")
    joined = {
        "partition": [cdf[f"Partition_W{side}"] for side in (16, 32, 64)],
        "uv_mode": [cdf["Uv_Mode_Cfl_Not_Allowed"], cdf["Uv_Mode_Cfl_Allowed"]],
        "tx_depth": [cdf[f"Tx_{side}x{side}"] for side in (8, 16, 32, 64)],
        "delta_lf": [cdf["Delta_Lf"]] * 5,
        "palette_size": [cdf[f"Palette_{plane}_Size"] for plane in planes],
        "palette_index": [
            [cdf[f"Palette_Size_{size}_{plane}_Color"] for size in range(2, 9)] for plane in planes
        ],
        "mv_joint": [cdf["Mv_Joint"]] * 2,
        "mv_class": [cdf["Mv_Class"]] * 2,
        "mv_small_fraction": [cdf["Mv_Class0_Fr"]] * 2,
        "mv_fraction": [cdf["Mv_Fr"]] * 2,
        "mv_sign": [[cdf["Mv_Sign"]] * 2] * 2,
        "mv_small_bit": [[cdf["Mv_Class0_Bit"]] * 2] * 2,
        "mv_bit": [[cdf["Mv_Bit"]] * 2] * 2,
        "mv_small_eighth": [[cdf["Mv_Class0_Hp"]] * 2] * 2,
        "mv_eighth": [[cdf["Mv_Hp"]] * 2] * 2,
    }
    named = {field: cdf[name] for field, name in MODE_NAMES.items()}
    return f"const av1_mode_cdfs evq_av1_default_mode_cdfs = {fields(named | joined)};"


def coefficient_cdfs(cdf: dict[str, Any]) -> str:
    sets = [
        {
            "last_of_256": cdf["Eob_Pt_256"][q],
            "last_of_512_up": [cdf["Eob_Pt_512"][q], cdf["Eob_Pt_1024"][q]],
            "last_of_16_up": [cdf[f"Eob_Pt_{count}"][q] for count in (16, 32, 64, 128)],
            "last_level": cdf["Coeff_Base_Eob"][q],
            "level": [[plane[:41] for plane in size] for size in cdf["Coeff_Base"][q]],
            "more_level": cdf["Coeff_Br"][q][:4],
            "all_zero": cdf["Txb_Skip"][q],
            "last_top_bit": cdf["Eob_Extra"][q],
            "dc_sign": cdf["Dc_Sign"][q],
        }
        for q in range(4)
    ]
    name = "evq_av1_default_coefficient_cdfs"
    return f"const av1_coefficient_cdfs {name}[4] = {{{','.join(map(fields, sets))}}};"


def matrices(tables: dict[str, Any]) -> str:
    """Luma's, as matrices.h lays them out."""
    sizes = zip(tables["Tx_Width"], tables["Tx_Height"], tables["Qm_Offset"], strict=True)
    kept = sorted((w, h, at) for w, h, at in sizes if h <= w <= 32)
    levels = [
        [
            luma[at + y * w + x]
            for w, h, at in kept
            for y in range(h)
            for x in range(y + 1 if w == h else w)
        ]
        for luma, _ in tables["Quantizer_Matrix"]
    ]
    return c_tables.array("uint8_t", "evq_av1_matrices", levels)


def sample_tables(tables: dict[str, Any]) -> list[str]:
    sides = (4, 8, 16, 32, 64)
    weights = [weight for side in sides for weight in tables[f"Sm_Weights_Tx_{side}x{side}"]]
    taps = [[list(tap) for tap in zip(*mode, strict=True)] for mode in tables["Intra_Filter_Taps"]]
    return [
        c_tables.array("uint8_t", "evq_av1_smooth_weights", weights),
        c_tables.array("uint16_t", "evq_av1_slopes", tables["Dr_Intra_Derivative"]),
        c_tables.array("int8_t", "evq_av1_recursive_taps", taps),
        c_tables.array("int16_t", "evq_av1_cosines", tables["Cos128_Lookup"]),
    ]


def main(folder: Path) -> None:
    tables = c_tables.load(folder)
    cdf = {name.removeprefix("Default_").removesuffix("_Cdf"): v for name, v in tables.items()}
    for name, header, definitions in [
        ("default_cdfs.c", "cdfs.h", [mode_cdfs(cdf), coefficient_cdfs(cdf)]),
        ("matrices.c", "matrices.h", [matrices(tables)]),
        ("sample_tables.c", "sample_tables.h", sample_tables(tables)),
    ]:
        c_tables.write(HERE / name, SCRIPT, f"codec/av1/{header}", definitions)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
