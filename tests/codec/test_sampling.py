"""Which pictures the `sampled` probe reads, in both codecs."""

import math

import pytest

import edgevq
from support import make_clip

START = b"\0\0\1"
codecs = pytest.mark.parametrize("codec", ["h264", "hevc"])


def encode(codec, frames, keyint, more="bframes=3:b-adapt=0"):
    parameters = f"crf=30:keyint={keyint}:min-keyint={keyint}:scenecut=0:open-gop=0:{more}"
    clip = {"size": (64, 64), "frames": frames}
    if codec == "h264":
        return make_clip(**clip, x264=parameters).read_bytes()
    options = ["-preset", "ultrafast", "-x265-params", f"{parameters}:pools=none:log-level=error"]
    return make_clip("clip.265", **clip, codec="libx265", options=options).read_bytes()


def read(data, **options):
    with edgevq.Meter(scores=False, windows=False, **options) as meter:
        return meter.feed(data) + meter.flush()


def was_read(frame):
    return not math.isnan(frame.qp_std) and not math.isnan(frame.coded)


def choices(frames):
    return [was_read(frame) for frame in frames]


def share_of_bytes(frames):
    return sum(f.bytes for f in frames if was_read(f)) / sum(f.bytes for f in frames)


@codecs
@pytest.mark.parametrize("budget", [0.15, 0.3, 0.5])
def test_the_budget_is_a_share_of_the_bits(codec, budget):
    frames = read(encode(codec, 1200, 120), budget=budget)
    assert share_of_bytes(frames) == pytest.approx(budget, rel=0.25)
    assert all(was_read(frame) for frame in frames if frame.type == "I")
    taken = {kind: [was_read(f) for f in frames if f.type == kind] for kind in "PB"}
    assert 0 < sum(taken["B"]) / len(taken["B"]) < sum(taken["P"]) / len(taken["P"])


@codecs
def test_a_budget_of_one_reads_what_the_parser_does(codec):
    data = encode(codec, 48, 12)
    assert repr(read(data, budget=1)) == repr(read(data))


def test_no_place_in_a_short_group_goes_unseen():
    data = encode("h264", 1800, 12)
    frames = read(data, budget=0.15)  # at which a group of under 20 pictures is short
    for place in range(12):
        assert any(choices(frames[place::12])), place
    for frame, whole in zip(frames, read(data), strict=True):
        assert not was_read(frame) or (frame.qp_mean, frame.skip) == (whole.qp_mean, whole.skip)


@pytest.mark.parametrize("keyint", [1, 2, 12])
def test_key_frames_cannot_run_away_with_a_small_budget(keyint):
    assert share_of_bytes(read(encode("h264", 600, keyint), budget=0.02)) < 5 * 0.02


@codecs
def test_a_group_is_sampled_alike_wherever_it_stands(codec):
    data = encode(codec, 60, 30)
    once = choices(read(data, probe="sampled"))
    assert choices(read(data * 3, probe="sampled")) == once * 3


@codecs
def test_a_flush_starts_the_sampling_afresh(codec):
    data = encode(codec, 10, 12)
    with edgevq.Meter(probe="sampled", windows=False) as meter:
        plays = [meter.feed(data) + meter.flush() for _ in range(4)]
    assert was_read(plays[0][0])
    assert [choices(play) for play in plays[1:]] == [choices(plays[0])] * 3


def test_more_is_read_while_damage_is_alive():
    units = encode("h264", 240, 120, "bframes=0").split(START)
    slices = [index for index, unit in enumerate(units) if index and unit[0] & 31 in (1, 5)]
    clean = choices(read(START.join(units), probe="sampled"))
    del units[slices[10]]
    lossy = choices(read(START.join(units), probe="sampled"))
    assert sum(lossy[11:120]) > 2 * sum(clean[11:120])
    assert lossy[120:] == clean[120:]


def test_a_sudden_change_of_quality_is_read_at_once():
    frames = read(encode("h264", 120, 120, "bframes=0:zones=61,90,q=50"), probe="sampled")
    assert was_read(frames[61]) and frames[61].qp_mean > 45
