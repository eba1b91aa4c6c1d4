"""VMAF on chosen frames, against libvmaf run on every frame."""

import numpy as np
import pytest

from edgevq_export.labels import measure, sparse
from edgevq_export.labels.vmaf import V1_MODEL, run_vmaf
from support import ffmpeg_output, make_clip


@pytest.fixture(scope="module")
def videos(tmp_path_factory):
    folder = tmp_path_factory.mktemp("raw")
    original = make_clip("original.mkv", frames=40, codec="ffv1")
    x264 = ["-c:v", "libx264", "-threads", 1, "-x264-params", "crf=24:zones=15,27,q=45"]
    encoded = ffmpeg_output("starved.mkv", "-i", original, *x264)
    return measure.unpack(original, folder / "a.yuv"), measure.unpack(encoded, folder / "b.yuv")


@pytest.fixture(scope="module")
def true(videos):
    return run_vmaf(*videos)["vmaf"]


@pytest.mark.parametrize("places", [[0], [0, 1, 2, 17, 38], [0, 20, 39]])
def test_chosen_frames_get_exactly_their_vmaf(videos, true, places):
    assert list(run_vmaf(*videos, places=places)["vmaf"]) == list(true[places])


def test_the_other_frames_follow_a_sudden_drop(videos, true):
    labels = measure.measure(*videos, measure.Method(motion=sparse.rough_motion(videos[0])))
    measured = labels["vmaf_measured"] == 1
    assert measured.sum() == 9
    assert labels["vmaf"][measured] == pytest.approx(true[measured])
    assert true[15:28].mean() < true[:15].mean() - 15
    assert np.sqrt(np.mean((labels["vmaf"] - true) ** 2)) < 3
    assert labels["vmaf"].mean() == pytest.approx(true.mean(), abs=1)


def test_ten_bits_are_measured_on_the_same_scale(videos, tmp_path):
    deep = [video.in_ten_bits(tmp_path / video.path.name) for video in videos]
    expected, found = (measure.pool(measure.measure(*pair)) for pair in (videos, deep))
    # The peak is 1023, where four times 255 is 1020.
    expected["psnr"] += 20 * np.log10(1023 / 1020)
    assert found == pytest.approx(expected, abs=0.002)


def test_vmaf_v1_of_chosen_frames_is_that_of_libvmaf_alone(tmp_path):
    original = make_clip("wide.mkv", size=(216, 160), frames=8, codec="ffv1")
    encoded = ffmpeg_output("wide.mp4", "-i", original, "-c:v", "libx264", "-crf", 35)
    videos = [measure.unpack(path, tmp_path / path.suffix) for path in (original, encoded)]
    alone, places = run_vmaf(*videos, V1_MODEL)["vmaf"], [0, 3, 7]
    both = run_vmaf(*videos, places=places, with_v1=True)
    assert list(both["vmaf_v1"]) == list(alone[places]) != list(both["vmaf"])
