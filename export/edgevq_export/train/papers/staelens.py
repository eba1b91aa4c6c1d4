"""Staelens et al.: the opinion of a slice loss, from a formula found by genetic programming."""

from edgevq.model import Card, Model
from edgevq.model import expression as ex

CREDIT = "N. Staelens et al., IEEE Trans. Circuits and Systems for Video Technology 23(8), 2013"

_TABLE_III = """
    B_pictures slices GOP i_loss p_loss b_loss perc_pic_lost
    imp_in_gop_pos imp_in_pic_pos imp_in_gop_idx imp_in_pic_idx
    imp_cons_slice_drops imp_cons_b_slice_drops imp_pic_drops drift
    perc_pb_4x4 perc_pb_8x8 perc_pb_16x16 perc_pb_8x16 perc_pb_16x8
    perc_i_4x4 perc_i_8x8 perc_i_16x16 perc_i_mb perc_skip perc_ipcm
    abs_avg_coeff avg_qp perc_zero_coeff
    avg_mv_x avg_mv_y avg_mv_xy stdev_mv_x stdev_mv_y stdev_mv_xy perc_zero_mv
    I_perc_4x4 I_perc_8x8 I_perc_16x16 I_abs_avg_coeff I_avg_qp I_perc_zero_coeff
"""
FEATURES = tuple(_TABLE_III.split())

CHOICES = (
    "perc_pic_lost is a fraction from 0 to 1, despite its name.",
    "The paper rates one loss in ten seconds and does not say how several combine. The features "
    "describe the loss that equation 9 rates worst, and its GOP; with no loss, the whole span.",
    "A receiver sees missing macroblocks, not missing slices. Their number comes from how the last "
    "whole picture was sliced. A slice that was cut short counts as lost.",
)


def published() -> Model:
    i_loss, p_loss = ex.feature("i_loss", 0, 1), ex.feature("p_loss", 0, 1)
    lost = ex.feature("perc_pic_lost", 0, 1, unit="share")
    drops = ex.feature("imp_cons_slice_drops", 0, 256, unit="slices")
    mos = 4.615 - 0.548 * (20 * i_loss * (1.079 - lost) * lost + drops * lost * p_loss)
    card = Card(
        method="genetic programming",
        summary="Staelens's equation 9: MOS of one slice loss in 1080p with no coding artefacts",
        probe="parser",
        credit=CREDIT,
        notes=(
            *CHOICES,
            "It is blind to coding: any stream with no loss, or with loss only in B pictures, "
            "gets 4.615.",
            "The paper loses at most four slices in a row. More can take the formula below 1, "
            "where it is held.",
        ),
        ranges={"width": (1920, 1920), "height": (1080, 1080), "fps": (25, 25)},
    )
    return ex.build_model("staelens-published", [ex.Score("mos", mos, 1, 5)], card)
