"""What the networks are told of a stream's headers, against the encoder's own settings."""

import numpy as np
import pytest

from edgevq.model.default_networks import default_networks
from edgevq_export.train.networks.recording import Recorder
from support import make_clip


def inputs(clip):
    return Recorder("headers", default_networks("headers")).trace(clip)


def x264(parameters):
    return inputs(make_clip(frames=30, x264=parameters))


def test_the_codec_has_an_input_of_its_own():
    options = ("-preset", "ultrafast", "-x265-params", "log-level=error")
    hevc = inputs(make_clip("clip.265", frames=3, codec="libx265", options=options))
    names = ("large_blocks", "is_hevc", "is_av1", "is_vp9")
    assert [hevc[name][0] for name in names] == [1, 1, 0, 0]
    assert [x264("crf=31")[name][0] for name in names] == [0, 0, 0, 0]


def test_the_base_qp_is_the_crf_and_is_unstated_at_a_bit_rate():
    stated = x264("crf=31")
    assert stated["frame_qp"] + stated["base_qp_gap"] == pytest.approx(31)
    assert not x264("bitrate=100")["base_qp_stated"].any()


@pytest.mark.parametrize(
    ("parameters", "name", "value"),
    [
        ("crf=31:chroma-qp-offset=-2", "chroma_qp_offset", -2),
        ("crf=31:8x8dct=0", "large_transforms", 0),
        ("crf=31", "large_transforms", 1),
        ("crf=31:slices=3", "slices", 2),  # log2(1 + 3)
    ],
)
def test_a_setting_shows(parameters, name, value):
    assert set(x264(parameters)[name]) == {value}


def test_every_frame_remembers_its_key_frame():
    found = x264("qp=30:ipratio=2:bframes=0:keyint=20:scenecut=0")
    key = np.arange(30) // 20 * 20
    assert list(found["key_bits"]) == list(found["frame_bits"][key])
    assert list(found["key_qp_gap"]) == [-6 * (frame % 20 > 0) for frame in range(30)]
    assert 2 ** found["since_key"] - 1 == pytest.approx(np.arange(30) - key, abs=0.01)
    assert list(found["p_seen"][:2]) == [0, 1] and not found["b_seen"].any()
