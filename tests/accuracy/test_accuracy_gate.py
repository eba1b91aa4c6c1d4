"""`make accuracy` must be able to fail."""

import dataclasses

import pytest
from accuracy_gate import breaches, build_set, load_limits, measure_errors

from edgevq.model import expression as ex
from edgevq.model.registry import load_model


@pytest.fixture(scope="module")
def gate(tmp_path_factory):
    parts = build_set("drawn", tmp_path_factory.mktemp("gate"), ["h264"])

    def run(model, **options):
        errors = measure_errors(parts, "parser", model=model, **options)
        return breaches(errors, load_limits()["drawn"]["parser"])

    return run


def test_the_shipped_model_passes(gate):
    assert gate(load_model("default-parser")) == []


def test_switching_off_key_frame_luma_fails(gate):
    assert gate(load_model("default-parser"), luma=False)


def test_a_changed_coefficient_fails(gate):
    """The first weight on the way to `vmaf` is made half as large again."""
    model = load_model("default-parser")
    nodes = list(model.nodes)
    index = next(index for index, node in enumerate(nodes) if node.op == "sum")
    bias, weight, *others = nodes[index].values
    nodes[index] = nodes[index]._replace(values=(bias, 1.5 * weight, *others))
    assert gate(dataclasses.replace(model, nodes=tuple(nodes)))


@pytest.mark.parametrize(
    ("name", "fault"),
    [("coding_psnr", lambda psnr: psnr + 2), ("loss_psnr_drop", lambda drop: drop * 3)],
)
def test_a_broken_feature_fails(gate, name, fault):
    model = load_model("default-parser")
    assert name in model.input_names
    scores = ex.scores_of(model, replace={name: fault(ex.feature(name))})
    assert gate(ex.build_model(model.name, scores.values(), model.card))
