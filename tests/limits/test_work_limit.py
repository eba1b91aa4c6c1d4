"""A small input buys little work. Work is counted in the macroblocks of the frames that were read
in full, which are those with a known share of intra macroblocks."""

import math

import pytest
from crafted_h264 import key_slice, parameter_sets, skipped_slice

import edgevq
from support.hevc_streams import join_pictures, split_pictures, x265

SIZE = 40_000
# The credit that docs/limits.md states, and one largest picture of debt.
AREA = 512 * 272
MOST_WORK = 2**21 + 96 * SIZE + AREA
UHD = (240, 135)
FILLER = b"\0\0\1\x0c" + b"\xff" * 1000 + b"\x80"


def read(stream, probe="parser"):
    """The frames, the summary, and the text of a refusal."""
    events, refusal = [], ""
    with edgevq.Meter(probe=probe, windows=False) as meter:
        for call in (lambda: meter.feed(stream), meter.flush, meter.flush):
            try:
                events += call()
            except edgevq.UnsupportedError as error:
                refusal = str(error)
        return events, meter.summary(), refusal


def work_of(frames):
    return sum(frame.macroblocks for frame in frames if not math.isnan(frame.intra))


def huge_h264(frame):
    stream = parameter_sets(512, 272) + key_slice(1) + b"".join(map(frame, range(1, SIZE // 7)))
    return stream[:SIZE]


@pytest.mark.parametrize("probe", ["parser", "sampled", "decoder"])
@pytest.mark.parametrize(
    "frame",
    [
        pytest.param(lambda i: skipped_slice(i, AREA), id="skipped"),
        pytest.param(lambda i: skipped_slice(i, 1), id="mostly-lost"),
        pytest.param(lambda i: key_slice(1, i), id="key-frames"),
    ],
)
def test_huge_h264_pictures_are_scored_within_the_credit(frame, probe):
    frames, result, refusal = read(huge_h264(frame), probe)
    assert (refusal, result.frames > 3000) == ("", True)
    assert work_of(frames) <= MOST_WORK
    assert math.isfinite(result.scores["vmaf"])


@pytest.mark.parametrize("length", [8, None], ids=["cut", "skipped"])
def test_huge_hevc_pictures_are_scored_within_the_credit(length):
    parameters = "qp=51:bframes=0:ref=1:rc-lookahead=0:wpp=0:sao=0"
    how = {"source": "color", "options": ["-preset", "ultrafast"]}
    pictures = split_pictures(x265(parameters, size=(3840, 2160), frames=3, **how).read_bytes())
    repeated = [[picture[-1][:length]] for picture in pictures[1:]]
    frames, result, refusal = read(join_pictures(pictures[:1] + repeated * 3000)[:SIZE])
    assert (refusal, result.frames * math.prod(UHD) > MOST_WORK) == ("", True)
    assert 0 < work_of(frames) <= MOST_WORK


@pytest.mark.parametrize(
    "frame",
    [
        pytest.param(lambda i: parameter_sets(512, 272 - i % 2) + key_slice(1, i), id="resized"),
        pytest.param(lambda i: skipped_slice(1, AREA - i, i), id="overlapping-slices"),
    ],
)
def test_work_that_cannot_be_left_out_is_refused(frame):
    frames, _, refusal = read(huge_h264(frame))
    assert "limit on work" in refusal
    assert sum(frame.slices for frame in frames) * AREA <= MOST_WORK + 3 * 2**20


def test_claims_of_lost_frames_give_few_pictures():
    frames, result, _ = read(huge_h264(lambda i: skipped_slice(500 * i, 1)))
    assert result.frames_lost > 400 * result.frames
    assert len(frames) <= 1200 + 3 * result.frames


@pytest.mark.parametrize("seconds", [2, 86400])
def test_a_declared_loss_is_counted_in_full_with_few_pictures(seconds):
    with edgevq.Meter(fps=25, windows=False) as meter:
        frames = meter.feed(parameter_sets(8, 6) + key_slice(48) + skipped_slice(1, 48))
        for _ in range(20):
            frames += meter.declare_loss(seconds)
        meter.flush()
        result = meter.summary()
    assert (result.frames_lost, len(frames) < 1250) == (20 * 25 * seconds, True)
    assert result.outage_seconds == pytest.approx(20 * seconds, rel=1e-5)
    assert any("outage" in warning for warning in result.warnings)


def test_a_still_2160p_screen_scores_as_if_every_frame_were_read():
    area = math.prod(UHD)
    start = parameter_sets(*UHD) + key_slice(area)
    still = [skipped_slice(number, area) for number in range(1, 300)]
    frames, result, refusal = read(start + b"".join(still))
    padded_frames, padded, _ = read(start + FILLER.join(still))
    assert work_of(frames) < work_of(padded_frames) == 300 * area
    assert (refusal, result.frames, result.frames_damaged) == ("", 300, 0)
    assert result.warnings == padded.warnings
    assert result.scores["vmaf"] == pytest.approx(padded.scores["vmaf"], abs=0.5)
