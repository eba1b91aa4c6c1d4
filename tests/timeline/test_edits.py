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
    # docs/loss.md states the limit: counts that happen to go on look like a small loss.
    references = [0, *itertools.accumulate(not frame.disposable for frame in frames)]
    far = [key for key in keys[1:-2] if abs(key - end) >= GROUP]
    start = draw.choice(
        [key for key in far if 0 < (references[key] - references[end]) % 16 < 15] or far
    )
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
