"""Harmless changes to clean streams give no loss, and hide none that is real.

Set EDGEVQ_PROPERTY_RUNS for more seeds than CI has time for.
"""

import os
import random
from dataclasses import replace

import pytest
from field_streams import FRAME_CHANGES, FRAMES, PACKET_CHANGES, STYLES, change_frames, receive

RUNS = int(os.environ.get("EDGEVQ_PROPERTY_RUNS", "1"))
STREAMS = [(style, carriage) for style in STYLES for carriage in PACKET_CHANGES]
# On a new PID, the pictures that lead the key frame are passed over, so fewer frames are counted.
STREAMS.remove(("hevc-leading", "ts"))
each_stream = pytest.mark.parametrize(("style", "carriage"), STREAMS)


def trials(style, carriage):
    """Each change alone, all together, and some at random."""
    names = [*FRAME_CHANGES, *PACKET_CHANGES[carriage]]
    for run in range(RUNS):
        for index, fixed in enumerate([*([name] for name in names), names, None, None, None]):
            seed = f"{style} {carriage} {run} {index}"
            draw = random.Random(seed)
            probe = "parser" if index % 4 == run % 4 else "headers"
            yield seed, fixed or draw.sample(names, draw.randrange(2, 5)), draw, probe


def needed_frames(frames):
    """The indexes of references that have later frames in their group."""
    return [
        index
        for index, frame in enumerate(frames[:-10])
        if not (frame.disposable or any(later.key for later in frames[index : index + 5]))
    ]


@each_stream
def test_harmless_changes_are_no_loss(style, carriage):
    wrong = []
    for seed, changes, draw, probe in trials(style, carriage):
        frames, _ = change_frames(style, changes, draw)
        result = receive(frames, style, carriage, changes, draw, probe=probe, scores=False)
        found = (result.frames, result.frames_lost, result.frames_damaged, result.outage_seconds)
        if found != (len(frames), 0, 0, 0):
            wrong.append((seed, changes, len(frames), found))
    assert not wrong


@each_stream
def test_real_drops_are_found_among_them(style, carriage):
    """A frame that others are predicted from is missed anywhere. It is counted exactly where the
    time stamps around it are true."""
    wrong = []
    for seed, changes, draw, probe in trials(style, carriage):
        frames, upset = change_frames(style, changes, draw)
        index = draw.choice(needed_frames(frames))
        frames[index] = replace(frames[index], dropped=True)
        result = receive(frames, style, carriage, changes, draw, probe=probe, scores=False)
        quiet = all(abs(place - frames[index].place) > 5 for place in upset)
        counted = result.frames_lost == 1 if quiet else result.frames_lost >= 1
        harms = result.frames_damaged > 0 or "dropped_layer" in changes  # With its dependants.
        if not (counted and harms and result.frames == len(frames) - 1):
            found = (result.frames, result.frames_lost, result.frames_damaged)
            wrong.append((seed, changes, frames[index].place, len(frames), found))
    assert not wrong


@each_stream
def test_any_dropped_frame_is_counted_where_only_packets_change(style, carriage):
    # A long burst can bring every count full circle. Only RTP's numbers always show it.
    lengths = [1, 2, 5, 16, 25, 40] if carriage == "rtp" else [1, 2, 5]
    wrong = []
    for run in range(6 * RUNS):
        draw = random.Random(f"{style} {carriage} {run}")
        changes = draw.sample(["padding", "duplicates", "repair"], draw.randrange(4))
        frames, _ = change_frames(style, [], draw)
        start, length = draw.randrange(60, FRAMES - 70), draw.choice(lengths)
        for index in range(start, start + length):
            frames[index] = replace(frames[index], dropped=True)
        result = receive(frames, style, carriage, changes, draw, probe="headers", scores=False)
        if result.frames_lost != length:
            wrong.append((run, changes, start, length, result.frames, result.frames_lost))
    assert not wrong
