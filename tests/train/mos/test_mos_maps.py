import numpy as np
import pytest

from edgevq.model import expression as ex
from edgevq.model import reference
from edgevq.tables import read_table
from edgevq_export.train.mos import load_constants, mos_score, proxy_mos
from edgevq_export.train.mos.ratings import fit_constants
from edgevq_export.train.mos.tables import RatedTable
from support import shared_path

CALL = {
    "vmaf": 88,
    "width": 640,
    "height": 360,
    "display_width": 1920,
    "display_height": 1080,
    "fps": 15,
    "loss_mse": 5,
    "loss_missing_area": 0.02,
    "loss_frozen_frames": 0.02,
    "loss_damaged_frames": 0.5,
}
PRISTINE = dict.fromkeys(CALL, 0) | {"vmaf": 100, "fps": 60}
PRISTINE |= {"width": 1920, "height": 1080, "display_width": 1920, "display_height": 1080}


def predict(base, output="mos", vmaf_margin=5, **changes):
    vmaf = ex.feature("vmaf", 0, 100)
    score = ex.Score("vmaf", vmaf, 0, 100, (vmaf - vmaf_margin, vmaf + vmaf_margin))
    mos = mos_score(score, {"mv_mean": ex.feature("mv_mean")} if "mv_mean" in changes else None)
    return reference.evaluate(ex.build_model("mos", [mos]), base | changes)[output]


@pytest.fixture(scope="module")
def refitted():
    tables = [RatedTable(shared_path("ratings", "avt-vqdb-uhd-1.csv"), 2160)]
    tables += [
        RatedTable(shared_path("ratings", f"waterloo-sqoe{n}.csv"), 1080, 0, 100) for n in "12"
    ]
    return fit_constants(tables, shared_path("ratings", "epfl-polimi.csv"), "", "")


def test_the_shipped_constants_are_what_the_ratings_give(refitted):
    for name, constants in load_constants().maps.items():
        assert refitted.maps[name] == pytest.approx(constants, rel=0.02)


@pytest.mark.parametrize(
    ("name", "plcc", "srocc", "rmse"),
    [("avt-vqdb-uhd-1", 0.807, 0.820, 0.64), ("kept_under_loss", 0.940, 0.911, 0.43)],
)
def test_the_maps_beat_the_baselines_on_unseen_sources(refitted, name, plcc, srocc, rmse):
    figures = refitted.figures[name]
    assert figures["plcc"] > plcc and figures["srocc"] > srocc and figures["rmse"] < rmse


@pytest.mark.parametrize("name", ["waterloo-sqoe1", "waterloo-sqoe2"])
def test_the_map_follows_another_laboratory_better_than_vmaf_does(refitted, name):
    table = read_table(shared_path("ratings", f"{name}.csv"))
    plain = np.corrcoef(table.numbers("vmaf"), table.numbers("mos"))[0, 1]
    assert refitted.figures[name]["plcc"] > plain


def test_the_top_of_the_scale_is_not_flat_on_a_full_hd_display():
    fair, good, excellent = predict(PRISTINE, vmaf=[60, 80, 100])
    assert excellent - good >= good - fair > 0.7


def test_the_constants_carry_their_credit_and_terms():
    constants = load_constants()
    assert "EPFL-PoliMI" in constants.credit and "research only" in constants.terms


@pytest.mark.parametrize(
    "worsening",
    [
        {"vmaf": [100, 90, 70, 50]},
        {"fps": [30, 25, 20, 15, 10, 5]},
        {"width": [1920, 1280, 640, 320, 176], "height": [1080, 720, 360, 240, 144]},
        {"display_width": [640, 1280, 1920], "display_height": [360, 720, 1080]},
        {"loss_mse": [0, 1, 10, 100, 1000]},
        {"loss_damaged_frames": [0, 0.5, 0.9]},
        {"loss_missing_area": [0.02, 0.03, 0.05, 0.2]},
        dict.fromkeys(("loss_missing_area", "loss_frozen_frames"), (0, 0.003, 0.03, 0.15, 0.5)),
    ],
)
def test_each_impairment_lowers_the_score_of_a_call_without_reaching_the_floor(worsening):
    scores = predict(CALL, **worsening)
    assert np.all(np.diff(scores) < -0.01) and scores.min() > 1.02


def test_the_ends_of_the_scale():
    assert predict(PRISTINE) > 4.5
    assert predict(PRISTINE, vmaf=0) < 1.2
    assert predict(PRISTINE, loss_missing_area=1, loss_frozen_frames=1) < 1.4


def test_a_picture_is_fitted_inside_the_display():
    assert predict(PRISTINE, width=608) == predict(PRISTINE)
    assert predict(PRISTINE, width=3840, height=2160) == predict(PRISTINE)


def test_a_low_frame_rate_costs_a_calm_scene_less():
    still, lively = predict(CALL, mv_mean=[0, 20])
    assert predict(CALL, fps=30) > still > lively == pytest.approx(predict(CALL)[0])
    assert np.all(np.diff(predict(CALL, mv_mean=1, fps=[5, 10, 15, 20, 25, 30])) > 0)


def test_an_unsure_vmaf_widens_the_interval():
    lows = [predict(PRISTINE, "mos_low", margin, vmaf=50) for margin in (0, 20)]
    assert lows[1] < lows[0] < predict(PRISTINE, vmaf=50)


def test_the_proxy_label():
    half = load_constants().maps["kept_under_error"]["half_mse"]
    clean, damaged, unknown = proxy_mos([80, 80, np.nan], [0, half, 0])
    assert clean == pytest.approx(predict(PRISTINE, vmaf=80, fps=30)[0], abs=1e-4)
    assert damaged - 1 == pytest.approx((clean - 1) / 2)
    assert np.isnan(unknown)
