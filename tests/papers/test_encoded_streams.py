"""The papers' features on real encoders' streams, under the sanitizers."""

import math
import random
import subprocess

import av
import numpy as np
import pytest

from support import ROOT, build_c_program, core_sources, make_clip, shared_path

START = b"\0\0\1"
PROGRAM = "tests/papers/print_features.c"


@pytest.fixture(scope="module")
def program():
    return build_c_program(PROGRAM, sanitize=True)


def features_of(program, stream):
    result = subprocess.run([program], input=stream, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return {name.decode(): float(x) for name, x in map(bytes.split, result.stdout.splitlines())}


def without_slices(stream, numbers):
    """The stream without some slices, counted from 0, and how many it had."""
    units = stream.split(START)
    slices = [i for i, unit in enumerate(units) if unit and unit[0] & 31 in (1, 5) and i]
    dropped = {slices[number] for number in numbers}
    return START.join(unit for i, unit in enumerate(units) if i not in dropped), len(slices)


@pytest.mark.parametrize(
    ("layout", "count"),
    [("slices=8", 8), ("slices=4:interlaced=1", 4), ("slice-max-mbs=7", 15)],
    ids=["uneven", "MBAFF", "within rows"],
)
def test_lost_slices_are_counted_whatever_their_layout(program, layout, count):
    stream = make_clip(frames=10, x264=f"qp=30:bframes=0:{layout}").read_bytes()
    damaged, sent = without_slices(stream, [4 * count + 1, 4 * count + 2])
    assert sent == 10 * count
    features = features_of(program, damaged)
    names = ("slices", "imp_cons_slice_drops", "imp_in_pic_idx", "imp_in_gop_idx", "p_loss")
    assert [features[name] for name in names] == [count, 2, 1, 4, 1]
    assert features["plr"] == pytest.approx(200 / sent, rel=1e-4)


def test_a_lost_field_is_half_a_picture(program):
    stream = shared_path("video", "conformance", "freh4.264").read_bytes()
    damaged, sent = without_slices(stream, [9])
    features = features_of(program, damaged)
    assert (features["slices"], features["perc_pic_lost"], features["imp_in_pic_idx"]) == (
        2,
        0.5,
        1,
    )
    assert features["plr"] == pytest.approx(100 / sent, rel=1e-4)


def test_the_mse_estimate_follows_the_pixels(program):
    def luma(path):
        with av.open(str(path)) as container:
            frames = [frame.to_ndarray()[: frame.height] for frame in container.decode(video=0)]
        return np.array(frames, float)

    noisy = {"frames": 8, "options": ["-vf", "noise=c0s=12:c0f=t,gblur=sigma=0.6"]}
    original = luma(make_clip(x264="qp=0", **noisy))
    for qp in (16, 24, 32):
        clip = make_clip(x264=f"qp={qp}", **noisy)
        ratio = features_of(program, clip.read_bytes())["laplace_mse"] / np.mean(
            (luma(clip) - original) ** 2
        )
        assert abs(10 * math.log10(ratio)) < 3, qp


@pytest.mark.parametrize("seed", range(6))
def test_garbage_gives_no_fault_and_no_impossible_value(program, seed):
    rng = random.Random(seed)
    first = make_clip(frames=20, x264=f"crf=24:slices=3:keyint=8:interlaced={seed % 2}")
    second = make_clip(frames=20, size=(96, 80), x264="crf=24:slices=2:cabac=0")
    stream = bytearray(first.read_bytes() + second.read_bytes())
    for _ in range(40):
        at = rng.randrange(800, len(stream))
        stream[at : at + rng.choice((1, 1, 300))] = rng.randbytes(1)
    features = features_of(program, bytes(stream))
    assert not any(map(math.isinf, features.values()))
    assert 0 < features["plr"] <= 100
    assert 0 < features["effective_plr"] <= 100
    assert 0 < features["perc_pic_lost"] <= 1


def test_a_build_can_leave_the_papers_out():
    folder = ROOT / "csrc" / "features" / "papers"
    core = [path for path in core_sources() if path.parent != folder or path.stem == "papers"]
    lean = build_c_program(PROGRAM, core=core, sanitize=True, flags=["-DEDGEVQ_NO_PAPERS"])
    features = features_of(lean, make_clip(x264="qp=30:ipratio=1:bframes=0").read_bytes())
    assert features["qp_mean"] == 30
    assert "avg_qp_all" not in features
