"""Durations against FFmpeg's, outages of any length, and loss in recordings of calls."""

import random
from dataclasses import replace
from fractions import Fraction

import av
import pytest
from field_streams import GROUP, STEP, clean_frames, receive

import edgevq
from support import make_clip
from transport import wire_formats as wire

LEAP = "time stamps leap"


def record(path, frames):
    """Writes the frames with their own stamps, as a recorder does that keeps no packet headers."""
    with av.open(make_clip("a.ts", size=(96, 64))) as like, av.open(path, "w") as output:
        stream = output.add_stream_from_template(like.streams.video[0])
        stream.codec_context.extradata = wire.join_units(frames[0].units[1:3])
        times = sorted(frame.time for frame in frames)
        decoding = [times[0] - 2 * STEP, times[0] - STEP, *times[:-2]]
        for frame, decoded in zip(frames, decoding, strict=True):
            packet = av.Packet(wire.join_units(frame.units))
            packet.stream, packet.time_base = stream, Fraction(1, 90000)
            packet.pts, packet.dts = frame.time - times[0], decoded - times[0]
            packet.duration, packet.is_keyframe = STEP, frame.key
            output.mux(packet)
    return path


def restamped(frames, steps):
    """`steps` gives the frame times that pass before each place."""
    times = [0]
    for place in range(1, len(frames)):
        times.append(times[-1] + round(steps(place) * STEP))
    return [replace(frame, time=times[frame.place]) for frame in frames]


CLOCKS = {
    "still": lambda place: 501 if place == 60 else 1,
    "opening-still": lambda place: 200 if place == 1 else 1,
    "long-still-before-a-key-frame": lambda place: 25 * 1800 if place == 2 * GROUP else 1,
    "variable": lambda place: random.Random(place).choice([0.2, 1, 1, 1.3, 2, 9, 40]),
    "halved": lambda place: 2 if 50 < place < 150 else 1,
}


@pytest.mark.parametrize("style", ["h264-low-delay", "h264-pyramid"])
@pytest.mark.parametrize("clock", CLOCKS)
def test_duration_and_rates_agree_with_the_container(tmp_path, style, clock):
    path = record(tmp_path / "a.mkv", restamped(clean_frames(style), CLOCKS[clock]))
    with av.open(path) as container:
        seconds = container.duration / av.time_base
    result = edgevq.score(path, probe="headers")
    assert (result.frames, result.frames_lost, result.frames_damaged) == (200, 0, 0)
    assert (result.seconds, result.fps) == pytest.approx((seconds, 200 / seconds), rel=0.005)
    assert result.bitrate == pytest.approx(result.bytes * 8 / 1000 / seconds, rel=0.005)


def test_a_still_is_no_low_frame_rate_to_mos(tmp_path):
    frames = clean_frames("h264-low-delay")
    steady, still, slow = (
        edgevq.score(record(tmp_path / f"{index}.mp4", restamped(frames, steps)), display=(96, 64))
        for index, steps in enumerate([lambda _: 1, CLOCKS["still"], lambda _: 3.5])
    )
    assert still.fps == pytest.approx(slow.fps, rel=0.01)
    assert slow.scores["mos"] < still.scores["mos"] == pytest.approx(steady.scores["mos"])


@pytest.mark.parametrize("container", ["mp4", "3gp"])
@pytest.mark.parametrize("seed", range(4))
def test_a_recording_of_a_call_shows_its_loss(tmp_path, container, seed):
    draw = random.Random(seed)
    frames = restamped(clean_frames("h264-low-delay"), lambda _: draw.uniform(0.6, 2.4))
    clean = edgevq.score(record(tmp_path / f"clean.{container}", frames), scores=False)
    assert (clean.frames_lost, clean.frames_damaged) == (0, 0)
    gone = {draw.randrange(key + 2, key + 20) for key in (25, 75, 125)} | {160, 161, 162}
    rest = [frame for frame in frames if frame.place not in gone]
    result = edgevq.score(record(tmp_path / f"lossy.{container}", rest), scores=False)
    assert result.frames_lost == len(gone)
    assert result.frames_damaged >= 30


def test_an_outage_in_a_recording_of_a_call_is_measured_by_its_time(tmp_path):
    draw = random.Random(1)
    frames = restamped(clean_frames("h264-low-delay"), lambda _: draw.uniform(0.8, 1.7))
    result = edgevq.score(record(tmp_path / "a.mp4", frames[:60] + frames[164:]), scores=False)
    true_seconds = (frames[164].time - frames[60].time) / 90000
    assert result.outage_seconds == pytest.approx(true_seconds, rel=0.05)


def test_a_group_that_is_missing_from_a_file_shows_in_the_numbers_of_key_frames(tmp_path):
    frames = clean_frames("h264-pyramid")
    path = record(tmp_path / "a.mp4", frames[: 3 * GROUP] + frames[4 * GROUP :])
    assert edgevq.score(path, scores=False).frames_lost == GROUP


def with_outage(style, seconds, start):
    """Two minutes of the clip played over and over, of which `seconds` are dropped."""
    frames = [
        replace(frame, time=frame.time + turn * 200 * STEP)
        for turn in range(15)
        for frame in clean_frames(style)
    ]
    gone = range(start, start + 25 * seconds)
    return [replace(frame, dropped=index in gone) for index, frame in enumerate(frames)]


@pytest.mark.parametrize("start", [250, 257], ids=["at-a-key-frame", "inside-a-group"])
@pytest.mark.parametrize("carriage", ["ts", "rtp"])
@pytest.mark.parametrize("style", ["h264-pyramid", "hevc-low-delay"])
def test_a_longer_outage_never_scores_better_unnoticed(style, carriage, start):
    scores = []
    for seconds in (5, 55, 65, 100):
        frames = with_outage(style, seconds, start)
        result = receive(frames, style, carriage, [], random.Random(1), probe="headers")
        if carriage == "ts" and result.packets_lost == 0:  # Its counter came full circle.
            assert any(LEAP in text or "outage" in text for text in result.warnings)
            continue
        assert (result.frames_lost, result.seconds) == (25 * seconds, pytest.approx(120))
        assert result.outage_seconds == pytest.approx(seconds, abs=0.2)
        assert any("(an outage)" in text for text in result.warnings)
        scores.append(result.scores["vmaf"])
    assert len(scores) > 1
    assert scores == sorted(scores, reverse=True)
