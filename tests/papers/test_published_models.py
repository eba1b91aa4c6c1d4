"""The models whose coefficients the papers print, each on a case worked by hand."""

import csv
import io
import re

import pytest

from edgevq.model import json_format, reference, registry
from edgevq_export.train.papers import chin, pandremmenou
from edgevq_export.train.papers.published import published_models
from support import run_edgevq, shared_path

# The estimate that stands for a pixel activity of 50.
ACTIVITY = (50 - chin.ACTIVITY_INTERCEPT) / chin.ACTIVITY_SLOPE


def predict(name, **features):
    """Features that are not given are 0."""
    model = registry.load_model(name)
    results = reference.evaluate(model, dict.fromkeys(model.input_names, 0) | features)
    return {output: float(values[0]) for output, values in results.items()}


@pytest.mark.parametrize("model", published_models(), ids=lambda model: model.name)
def test_the_shipped_file_is_what_the_code_builds(model):
    assert registry.load_model(model.name) == json_format.loads(json_format.dumps(model))


def test_staelens_through_the_command_line(tmp_path):
    table = tmp_path / "t.csv"
    table.write_text(
        "i_loss,p_loss,perc_pic_lost,imp_cons_slice_drops\n"
        "1,0,0.5,2\n1,0,1,4\n0,0,0.5,2\n0,1,0.5,4\n"
    )
    output = run_edgevq("predict", table, "--model", "staelens-published").stdout
    scores = [float(row["mos"]) for row in csv.DictReader(io.StringIO(output))]
    # The last is 4.615 - 0.548 * 4 * 0.5.
    assert scores == pytest.approx([1.442, 3.749, 4.615, 3.519], abs=5e-4)


def test_rossholm():
    blocks = {"p16x16_blocks": 30, "p8x8_blocks": 25, "p4x4_blocks": 10}
    scores = predict(
        "rossholm-published", avg_qp_all=30, bits_per_frame=5, frame_rate=20, avg_mv=8, **blocks
    )
    expected = {
        "psnr": 66.89 - 27.6 - 0.35 - 0.6 - 0.3 - 2.25 - 0.7 + 0.08,
        "ssim": (109.67 - 13.8 + 0.8 - 0.6 - 11.4 + 6.5 + 4.9 - 0.24) / 100,
        "vssim": (112.76 - 15.6 + 0.5 - 0.2 - 9.9 + 4.75 + 4.1 - 0.08) / 100,
        "vssim_modified": (111.74 - 14.4 - 9.9 + 4.25 + 3.2 + 2.96) / 100,
        "vqm": (66.13 - 19.8 + 6.15 + 7.8 - 24.6 + 33.5 - 16.1 + 3.28) / 100,
        "pevq": (55.94 - 27.6 + 0.7 - 4.2 - 2.1 + 5.75 + 2.6 - 2.08) / 10,
    }
    assert scores == pytest.approx(expected, rel=1e-5)


def test_pandremmenou_lasso():
    content = {"I16x16inIslice": 2, "B_pct": 60, "dMV0": 80, "MotionIntensity2": 10}
    # One slice in 1000 is lost, alone, as the ninth of a B frame.
    once = ("LR", "LostSinFrm", "TMDR", "SpatialExtend", "Error1Frm", "DistToRef")
    loss = dict.fromkeys(once, 0.001) | {"LostHeight": 0.009}
    expected = {
        "mos": (2.6052 - 0.1662 + 1.9524 - 1.118)
        + (-0.4007 - 0.00814 + 0.14792 - 0.01435 + 0.01399 + 0.32588),
        "ssim": (0.0832 - 0.0088 + 0.744 - 0.00001 - 0.2925)
        + (-0.00014 - 0.00047 - 0.00058 - 0.00025 + 0.00187 + 0.00006),
        "vqm": (-0.1886 + 1.6856) + (0.95194 + 0.00139 - 0.01929 - 0.00387 - 0.98527),
    }
    assert predict("pandremmenou-published", **content, **loss) == pytest.approx(expected, abs=1e-4)


def test_pandremmenou_ols():
    scores = predict("pandremmenou-ols-published", B_pct=60, P_pct=30, MV0=35, LR=0.001)
    expected = {
        "mos": -13.5897 + 7.782 + 0.78 + 8.82032 - 0.43074,
        "ssim": 0.4593 + 0.354 + 0.051 - 0.00385 - 0.00689,
        "vqm": 14.3036 - 7.218 - 1.794 - 3.75487 + 0.88573,
    }
    assert scores == pytest.approx(expected, abs=1e-4)


def test_pandremmenous_tables_are_copied_without_error():
    text = shared_path("papers", "pandremmenou-2015-lasso.txt").read_text(encoding="utf-8")
    text = re.sub(r"</?b>|\$(?=[-\d])", "", text)
    text = re.sub(r" \\times 10\^\{?(-?\d+)\}?\$", r"e\1", text)
    cells = re.findall(r"^\d+\)\s.*\t([-\d]\S*)\t(\S+)\t(\S+)$", text, re.MULTILINE)
    rows = [tuple(map(float, row)) for row in cells]
    ols, lasso = rows[1:47], rows[48:]
    assert (rows[0], rows[47]) == (pandremmenou._OLS_INTERCEPT, pandremmenou._LASSO_INTERCEPT)
    order = [*range(1, 33), 45, 46, 43, 44, 33, *range(36, 43), 34, 35]
    assert list(pandremmenou._OLS.values()) == [ols[number - 1] for number in order]
    assert [pandremmenou._LASSO.get(name, (0, 0, 0)) for name in pandremmenou._OLS] == lasso


@pytest.mark.parametrize(
    ("curve", "opinion", "as_printed"),
    [
        # 1 - (0.009 - 0.005) * 40
        ("linear", 0.84, None),
        # exp(-40 / (31.62 * 2.3396))
        ("exponential", 0.5823, None),
        # The middle is at 43.311. The steepness is 0.036758: (1 + 0.2035) / (1 + 0.8854).
        # As printed it is 0.20121: (1 + 0.0002) / (1 + 0.5137).
        ("sigmoid1", 0.6383, 0.6607),
        # 10 ln(65025 / 40) = 73.936: 1 / (1 + exp(-0.204 * (73.936 - 72.002))).
        # In decibels it is 32.110.
        ("sigmoid2", 0.5974, 0.0003),
    ],
)
def test_chins_curves(curve, opinion, as_printed):
    expected = {"mos_0_1": opinion, "mos": 1 + 4 * opinion}
    if as_printed:
        expected["mos_as_printed"] = 1 + 4 * as_printed
    scores = predict(f"chin-{curve}-published", laplace_mse=40, dct_activity=ACTIVITY)
    assert scores == pytest.approx(expected, abs=1e-3)


def test_chins_loss_model():
    # Table 13 sums to 38.27, so theta is 3.1892, and 0.5823 * exp(-2 / 3.1892) = 0.3110.
    scores = predict("chin-plr-published", laplace_mse=40, dct_activity=ACTIVITY, plr=2)
    assert scores == pytest.approx({"mos": 2.244, "mos_0_5": 1.555}, abs=1e-3)
