"""Input at the limits is scored, and input past them is refused, under caps on memory and time."""

import json
import math

import pytest
from crafted_h264 import key_slice, parameter_sets, skipped_slice

from support import ffmpeg_output
from support.commands import run_capped

LARGEST = (512, 272)  # 8192 by 4352: the 139,264 macroblocks of level 6.2
AREA = math.prod(LARGEST)
each_probe = pytest.mark.parametrize("probe", ["parser", "headers", "decoder"])


def score(stream, probe="parser"):
    result = run_capped("score", "-", "--json", "--probe", probe, stdin=stream)
    assert result.returncode in (0, 1), result.stderr
    return json.loads(result.stdout)


def refusal(result):
    """The error; or the warnings, where frames before the refusal were still scored."""
    return result.get("error") or " ".join(result["warnings"])


def still_video(columns, rows, frame_nums):
    frames = (skipped_slice(number, columns * rows) for number in frame_nums)
    return parameter_sets(columns, rows) + key_slice(columns * rows) + b"".join(frames)


def test_crafted_streams_are_valid_to_ffmpeg(tmp_path):
    path = tmp_path / "still.264"
    path.write_bytes(still_video(4, 3, range(1, 5)))
    decoded = ffmpeg_output("still.yuv", "-xerror", "-err_detect", "explode", "-i", path)
    assert decoded.read_bytes() == b"\x80" * (5 * 64 * 48 * 3 // 2)


@each_probe
def test_largest_picture_is_scored(probe):
    result = score(still_video(*LARGEST, range(1, 4)), probe)
    assert (result["width"], result["height"], result["frames"]) == (8192, 4352, 4)


@pytest.mark.parametrize("size", [(512, 273), (4096, 4096), (65536, 65536)])
def test_larger_picture_is_refused(size):
    assert "139264" in score(parameter_sets(*size) + key_slice(1))["error"]


def test_size_that_no_picture_could_have_is_called_corrupt():
    assert "are corrupt" in score(parameter_sets(2**30, 2) + key_slice(1))["error"]


def test_1080p_that_loses_nearly_all_of_every_frame_is_scored():
    frames = b"".join(skipped_slice(number, 1) for number in range(1, 8000))
    assert score(still_video(120, 68, []) + frames)["frames"] == 8000


def test_still_1080p_of_a_dozen_bytes_a_frame_is_scored():
    assert score(still_video(120, 68, range(1, 3000)))["frames"] == 3000


@each_probe
@pytest.mark.parametrize("step", [100, 30000])
def test_millions_of_missing_frames_buy_little_work(step, probe):
    result = score(still_video(120, 68, range(step, 5000 * step, step)), probe)
    assert math.isfinite(result["scores"]["vmaf"])


def test_a_slice_for_each_macroblock_of_1080p_is_scored():
    slices = b"".join(skipped_slice(1, 1, first) for first in range(8160))
    result = score(still_video(120, 68, []) + slices + skipped_slice(2, 8160))
    assert (result["frames"], result["loss"]["frames_damaged"]) == (3, 0)


def test_a_slice_for_each_macroblock_of_the_largest_picture_is_scored():
    slices = b"".join(skipped_slice(1, 1, first) for first in range(AREA))
    result = score(still_video(*LARGEST, []) + slices)
    assert (result["frames"], result["loss"]["frames_damaged"]) == (2, 0)


def test_endless_nal_unit_is_refused():
    assert "64 MiB" in refusal(score(still_video(120, 68, [1]) + b"\xff" * 2**26))
