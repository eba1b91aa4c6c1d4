"""Streams that were cut and joined without encoding them again, as editors, playout servers and
loops do. Nothing marks the place, and nothing is lost."""

import itertools
import random
from dataclasses import replace

import pytest
from field_streams import GROUP, PACKET_CHANGES, STEP, STYLES, clean_frames, receive

import edgevq
from support import make_clip
from transport import wire_formats as wire

each_stream = pytest.mark.parametrize(
    ("style", "carriage"),
    [(s, carriage) for s in STYLES if "open-gop=1" in STYLES[s] for carriage in PACKET_CHANGES],
)


def edited(style, draw, clock):
    """The start of the clip, and then two groups or more from some other key frame."""
    frames = clean_frames(style)
    keys = [index for index, frame in enumerate(frames) if frame.key]
    end = draw.choice([draw.choice(keys[2:]), draw.randrange(2 * GROUP, len(frames))])
    start = draw.choice([key for key in keys[1:-2] if abs(key - end) >= GROUP])
    head, tail = frames[:end], frames[start:]
    ticks = max(f.time for f in head) + STEP - min(f.time for f in tail)
    ticks += {"goes on": 0, "goes back": -1000 * STEP}[clock]
    return list(head), [replace(frame, time=frame.time + ticks) for frame in tail]


def read(frames, style, carriage, draw):
    return receive(frames, style, carriage, [], draw, probe="headers", scores=False)


@each_stream
@pytest.mark.parametrize("clock", ["goes on", "goes back"])
def test_an_edit_is_no_loss(style, carriage, clock):
    wrong = {}
    for seed in range(60):
        draw = random.Random(seed)
        head, tail = edited(style, draw, clock)
        result = read(head + tail, style, carriage, draw)
        found = (result.frames - len(head + tail), result.frames_lost, result.frames_damaged)
        if found != (0, 0, 0):
            wrong[seed, len(head), tail[0].place] = found
    assert wrong == {}


OPEN_STYLES = [style for style in STYLES if "open-gop=1" in STYLES[style]]


def joined_at(style, end, start, hole=0):
    """The frames before `end`, and after `hole` frames' time those from key frame `start` on."""
    frames = clean_frames(style)
    key = [index for index, frame in enumerate(frames) if frame.key][start]
    head, tail = frames[:end], frames[key : key + 2 * GROUP]
    ticks = max(f.time for f in head) + STEP * (1 + hole) - min(f.time for f in tail)
    return [*head, *(replace(frame, time=frame.time + ticks) for frame in tail)]


def read_untimed(frames):
    with edgevq.Meter(probe="headers", scores=False) as meter:
        meter.feed(wire.join_units(wire.flatten(frame.units for frame in frames)))
        meter.flush()
        return meter.summary()


@pytest.mark.parametrize("carriage", PACKET_CHANGES)
@pytest.mark.parametrize("end", [65, 66, 67])
def test_an_edit_whose_counts_come_full_circle_shows_in_its_key_frames_place(carriage, end):
    result = read(joined_at("h264-open", end, 4), "h264-open", carriage, random.Random(0))
    assert (result.frames_lost, result.frames_damaged) == (0, 0)


@pytest.mark.parametrize("style", OPEN_STYLES)
def test_byte_streams_that_are_joined_have_no_loss(style):
    """Cut where groups begin, as a tool that copies streams does."""
    keys = [index for index, frame in enumerate(clean_frames(style)) if frame.key]
    for end, start in itertools.product(range(3, 6), range(1, 7)):
        result = read_untimed(joined_at(style, keys[end], start))
        assert (result.frames_lost, result.frames_damaged) == (0, 0), (end, start)


@pytest.mark.parametrize("style", OPEN_STYLES)
@pytest.mark.parametrize("length", [4, 8])
def test_a_byte_stream_that_lacks_the_end_of_a_group_has_loss(style, length):
    frames = clean_frames(style)
    key = [index for index, frame in enumerate(frames) if frame.key][5]
    assert read_untimed(frames[: key - length] + frames[key:]).frames_lost > 0


@pytest.mark.parametrize("style", OPEN_STYLES)
@pytest.mark.parametrize("start", [1, 5, 6])
def test_an_edit_that_leaves_a_hole_in_time_gets_a_warning_and_is_no_loss(style, start):
    end = [index for index, frame in enumerate(clean_frames(style)) if frame.key][3]
    result = read(joined_at(style, end, start, hole=101), style, "packets", random.Random(0))
    assert (result.frames_lost, result.frames_damaged) == (0, 0)
    assert any("time stamps leap" in warning for warning in result.warnings)


@each_stream
def test_a_loss_soon_after_an_edit_is_found(style, carriage):
    for seed in range(10):
        draw = random.Random(seed)
        head, tail = edited(style, draw, "goes on")
        index = next(i for i, frame in enumerate(tail) if frame.place > tail[0].place)
        tail[index] = replace(tail[index], dropped=True)
        result = read(head + tail, style, carriage, draw)
        assert (result.frames_lost, result.frames_damaged > 0) == (1, True), seed


@each_stream
@pytest.mark.parametrize("length", [1, 3, 4, 8, 12, 30, 70])
def test_a_loss_that_ends_at_an_open_group_is_no_edit(style, carriage, length):
    frames = list(clean_frames(style))
    key = [index for index, frame in enumerate(frames) if frame.key][5]
    frames[key - length : key] = [replace(f, dropped=True) for f in frames[key - length : key]]
    assert read(frames, style, carriage, random.Random(0)).frames_lost == length


@pytest.mark.parametrize("hole", [0, 1])
def test_a_frame_cut_from_an_all_intra_stream_is_lost_only_if_its_time_is_left(hole):
    frames = wire.split_frames(make_clip(x264="keyint=1:aud=1", frames=20).read_bytes())
    del frames[10]
    with edgevq.Meter("packets", probe="headers", scores=False) as meter:
        for place, units in enumerate(frames):
            meter.feed(wire.join_units(units), (place + hole * (place >= 10)) * STEP)
        meter.flush()
        assert meter.summary().frames_lost == hole
