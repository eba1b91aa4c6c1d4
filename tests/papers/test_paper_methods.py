"""The papers' fitting methods, on samples of known models and on people's ratings."""

import numpy as np
import pytest

from edgevq.tables import read_table
from edgevq_export.fitting.curves import evaluate
from edgevq_export.fitting.samples import FitError, Samples, declare_inputs, scene_folds
from edgevq_export.train.papers import METHOD_NAMES, chin
from edgevq_export.train.papers.methods import METHODS
from support import shared_path

ROWS = 300
SCENES = np.arange(ROWS) % 10


def coding_columns(rng):
    return {"laplace_mse": rng.uniform(2, 120, ROWS), "dct_activity": rng.uniform(5, 30, ROWS)}


def sigmoid2(mse, activity):
    psnr = 10 * np.log10(255**2 / mse)
    return 1 - 1 / (1 + np.exp((0.005 * activity + 0.5) * (psnr - (-0.2 * activity + 34))))


def sigmoid1(mse, activity):
    k1, k2 = 0.15 * np.exp(-0.02 * activity), 25 * np.exp(0.03 * activity)
    return (1 + np.exp(-k1 * k2)) / (1 + np.exp(k1 * (mse - k2)))


def fitted(name, columns, labels):
    """The fit, and the largest error of the graph that it lowers to, as a share of the range."""
    fit = METHODS[name].fit(Samples.of(columns, labels, SCENES))
    lowered = evaluate(fit.lower(declare_inputs(columns)), columns)
    assert lowered == pytest.approx(fit.predict(columns), abs=1e-4 * np.ptp(labels))
    return fit, np.abs(lowered - labels).max() / np.ptp(labels)


def test_the_light_list_of_names_is_complete():
    assert tuple(METHODS) == METHOD_NAMES


@pytest.mark.parametrize("scale", [(1, 4), (0.9, -0.8)], ids=["like MOS", "like VQM"])
@pytest.mark.parametrize(
    ("curve", "truth"),
    [
        ("linear", lambda mse, activity: np.maximum(0, 1 - (0.012 - 0.0002 * activity) * mse)),
        ("exponential", lambda mse, activity: np.exp(-mse / (15 * np.exp(0.03 * activity)))),
        ("sigmoid1", sigmoid1),
        ("sigmoid2", sigmoid2),
    ],
)
def test_a_coding_curve_recovers_its_own_kind(curve, truth, scale):
    columns = coding_columns(np.random.RandomState(0))
    columns["laplace_mse"][:2] = 0.07, 2000  # so that the labels reach both ends of their scale
    labels = scale[0] + scale[1] * truth(*columns.values())
    assert fitted(f"chin-{curve}", columns, labels)[1] < 0.02


@pytest.mark.parametrize(
    ("model", "weights"),
    [
        ("plr", {"plr": 0.4}),
        ("frame-type", {"lost_i_blocks": 0.9, "lost_p_blocks": 0.3, "lost_b_blocks": 0.05}),
        ("movement", {"lost_i_blocks": 0.9, "lost_p_moving": 0.5, "lost_b_moving": 0.1}),
        ("dependencies", {"lost_i_blocks": 0.7, "lost_p_fast": 0.3, "dependent_i_fast": 0.1}),
        ("statistical", {"max_lost_i": 0.2, "frame_burst_p": 0.5}),
    ],
)
def test_a_loss_model_recovers_its_weights(model, weights):
    rng = np.random.RandomState(1)
    columns = coding_columns(rng)
    opinion = sigmoid2(*columns.values())
    lossy = np.arange(ROWS) % 3 > 0
    columns |= {name: lossy * rng.exponential(1, ROWS) for name in chin.LOSS_TERMS[model]}
    labels = 1 + 4 * opinion * np.exp(-sum(w * columns[name] for name, w in weights.items()))
    fit = fitted(f"chin-{model}", columns, labels)[0]
    found = {name: fit.parameters.get(name, 0) for name in chin.LOSS_TERMS[model]}
    assert found == pytest.approx(dict.fromkeys(found, 0) | weights, abs=0.02)


def test_a_loss_model_says_so_when_no_row_has_loss():
    columns = coding_columns(np.random.RandomState(0)) | {"plr": np.zeros(ROWS)}
    with pytest.raises(FitError, match="needs rows with loss"):
        fitted("chin-plr", columns, columns["laplace_mse"])


@pytest.mark.parametrize("name", ["pandremmenou", "pandremmenou-ols"])
def test_the_motion_flags_follow_the_training_sets_largest_motion(name):
    rng = np.random.RandomState(2)
    columns = {feature: rng.uniform(0, 1, ROWS) for feature in METHODS[name].features}
    motion = columns["MotionIntensity2"] = np.linspace(0, 200, ROWS)
    labels = 4 - 1.0 * (motion > 20) - 0.5 * (motion > 160) - columns["LR"]
    fit, error = fitted(name, columns, labels)
    assert fit.largest_motion == 200
    assert error < 0.01


def test_chins_simple_loss_model_on_peoples_ratings():
    table = read_table(shared_path("ratings", "epfl-polimi.csv"))
    columns = {"plr": table.numbers("plr_percent")}
    samples = Samples.of(columns, table.numbers("mos_0_5"), table.texts("content"))
    predicted = np.empty(len(table))
    for source in scene_folds(samples.scenes):
        fit = METHODS["chin-plr"].fit(samples.take(~source))
        predicted[source] = fit.predict(samples.take(source).columns)
    assert np.corrcoef(predicted, samples.y)[0, 1] >= 0.94
    assert np.sqrt(np.mean((predicted - samples.y) ** 2)) <= 0.43
