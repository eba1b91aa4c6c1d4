"""The papers' loss features, against values counted by hand.

The stream has 30 pictures of 6 slices. In decoding order each GOP is I P B B P B B P B B.
"""

import math

import pytest
from known_streams import ROWS, features_of, measure, panning_pictures
from written_stream import Macroblock, write_stream

import edgevq

SLICES = 180
STAELENS = (
    *("i_loss", "p_loss", "b_loss", "perc_pic_lost"),
    *("imp_cons_slice_drops", "imp_cons_b_slice_drops", "imp_pic_drops", "drift"),
    *("imp_in_gop_idx", "imp_in_gop_pos", "imp_in_pic_idx", "imp_in_pic_pos"),
)


def rows(picture, *numbers):
    return {(picture, row) for row in numbers or range(ROWS)}


def check(features, expected):
    assert {name: features[name] for name in expected} == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("lost", "expected"),
    [
        (rows(10, 0, 1, 2), (1, 0, 0, 3 / 6, 3, 0, 0, 10, 0, 1, 0, 1)),
        (rows(0, 4, 5), (1, 0, 0, 2 / 6, 2, 0, 0, 10, 0, 1, 4, 3)),
        (rows(14, 2, 3), (0, 1, 0, 2 / 6, 2, 0, 0, 6, 4, 2, 2, 2)),
        (rows(18, 5), (0, 0, 1, 1 / 6, 1, 1, 0, 1, 8, 3, 5, 3)),
        (rows(17), (0, 1, 0, 1, 6, 0, 1, 3, 7, 3, 0, 1)),
        (rows(11, 4, 5) | rows(12, 0), (0, 1, 0, 2 / 6, 3, 1, 0, 9, 1, 1, 4, 3)),
        (rows(4, 1) | rows(14, 1, 2, 4) | rows(22, 3), (0, 1, 0, 3 / 6, 2, 0, 0, 6, 4, 2, 1, 1)),
    ],
    ids=["I", "first I", "P", "B", "whole P", "from P into B", "worst of three"],
)
def test_staelens(lost, expected):
    settings = {"slices": 6, "GOP": 10, "B_pictures": 2}
    expected = dict(zip(STAELENS, expected, strict=True))
    check(features_of(panning_pictures(), lost), expected | settings)


def test_without_loss_amounts_are_zero_and_places_unknown():
    features = features_of(panning_pictures())
    assert [features[name] for name in STAELENS[:8]] == [0] * 8
    assert all(math.isnan(features[name]) for name in STAELENS[8:])
    names = list(features)
    amounts = names[names.index("LR") : names.index("dct_activity")] + names[names.index("plr") :]
    assert len(amounts) == 39
    assert not any(features[name] for name in amounts)


def test_drift_ends_where_intra_blocks_clear_the_damage():
    pictures = panning_pictures()
    pictures[17].rows = [[Macroblock("i16x16") for _ in row] for row in pictures[17].rows]
    features = features_of(pictures, rows(11, 2))
    # Pictures 11 to 16, and the two B pictures that also predict from 14.
    check(features, {"drift": 8, "TMDR": 8 / SLICES})


def test_a_window_reports_a_loss_for_as_long_as_its_damage_lasts():
    windows = measure(panning_pictures(), rows(11, 2), window=0.2)[1]
    assert [window.features["p_loss"] for window in windows] == [0, 0, 1, 1, 0, 0]
    assert [window.features["drift"] for window in windows] == [0, 0, 4, 9, 0, 0]


def test_the_published_formula_scores_half_a_lost_i_picture(tmp_path):
    path = tmp_path / "half.264"
    path.write_bytes(write_stream(panning_pictures(), rows(10, 1, 2, 3)))
    result = edgevq.score(path, model="staelens-published")
    assert result.scores["mos"] == pytest.approx(1.442, abs=1e-3)


def test_a_run_computes_only_the_paper_that_its_model_names(tmp_path):
    path = tmp_path / "whole.264"
    path.write_bytes(write_stream(panning_pictures()))
    features = edgevq.score(path, model="rossholm-published").features
    assert features["avg_qp_all"] == 30
    others = ("GOP", "Intra_pct", "LR", "laplace_mse", "plr")
    assert all(math.isnan(features.get(name, math.nan)) for name in others)


def test_pandremmenou():
    # A B slice; three P slices, two of them together; an I slice; a whole P picture.
    lost = rows(2, 5) | rows(4, 0, 2, 3) | rows(10, 1) | rows(27)
    sums = {
        "LR": 1 + 3 + 1 + 6,
        "LostSinFrm": 1 + 3 * 3 + 1 + 6 * 6,
        "LostHeight": 6 + (1 + 3 + 4) + 2 + 21,
        "TMDR": 1 + 3 * 6 + 10 + 6 * 3,
        "SpatialExtend": 1 + (1 + 2 + 2) + 1 + 6 * 6,
        "SpatialExtend2": 2,
        "SpatialExtendFrm": 6,
        "Error1Frm": 1,
        "DistToRef": 1 + 3 * 3 + 1 + 6 * 3,
        "FarConceal": 3 + 6,
    }
    expected = {name: total / SLICES for name, total in sums.items()}
    check(features_of(panning_pictures(), lost), expected)


def test_chin_ratios():
    # A lost row takes the mean speed of its neighbours: 20 for row 1, 35 for row 3, 8 for row 5.
    pictures = panning_pictures(speed_of_row=(10, 5, 30, 28, 40, 0))
    pictures[22].rows[4] = [Macroblock("16x16", vectors=((8, 0),) * 2) for _ in range(5)]
    lost = rows(0, 2) | rows(14, 1, 3) | rows(22, 1, 3, 5)
    in_rows = {
        "plr": 6,
        # The I slice reaches 9 more pictures, and each P slice 5 more.
        "effective_plr": 6 + 9 + 2 * 5,
        "lost_i_blocks": 1,
        "lost_p_blocks": 2,
        "lost_b_blocks": 3,
        "lost_p_moving": 2,
        "lost_b_moving": 2,  # in this picture row 3 is at 19
        "lost_p_fast": 1,
        "lost_b_fast": 0,
        "dependent_i_fast": 9,
        "dependent_p_fast": 5,
        "fPL": 4 * 1 + 2 * 2 + 3,
        "fPL_mv": 4 * 1 + 2 * 2 + 2,
        "fPL2": 4 * 1 + 2 * 1 + 0 + 9 + 5,
    }
    expected = {name: 100 * count / SLICES for name, count in in_rows.items()}
    check(features_of(pictures, lost), expected)


def test_a_lost_picture_keeps_the_motion_of_the_one_before():
    features = features_of(panning_pictures(speed_of_row=(10, 11, 25, 26, 40, 0)), rows(14))
    check(features, {"lost_p_moving": 100 * 4 / SLICES, "lost_p_fast": 100 * 2 / SLICES})


def test_chin_statistics():
    lost = rows(0, 3) | rows(10, 0, 1, 2, 4)  # I bursts: 1; 3 and 1
    lost |= rows(4, 1, 2) | rows(14, 0, 2, 4) | rows(21, 1, 2, 3, 4)  # P bursts: 2; 1, 1, 1; 4
    lost |= rows(25, 0, 5)  # B bursts: 1 and 1
    expected = {
        "plr": 100 * 16 / SLICES,
        "max_lost_i": 4,
        "max_lost_p": 4,
        "mean_lost": (4 + 2 + 3 + 4 + 2) / 5,
        "mean_lost_i": 4,
        "mean_lost_p": 3,
        "max_burst_i": 3,
        "max_burst_p": 4,
        "frame_burst_i": (1 + 2) / 3,
        "mean_burst_i": 5 / 3,
        "long_burst_i": 3,
        "frame_burst_p": (2 + 1 + 4) / 9,
        "mean_burst_p": 9 / 5,
        "long_burst_p": 3,
        "loss_distance": 25 / 5,
        "burst_distance": (21 - 4) / 2,
        "fPL": 100 * (4 * 5 + 2 * 9 + 2) / SLICES,
    }
    check(features_of(panning_pictures(), lost), expected)
