"""Seeks, trick play, pauses and the rest of what a player does. None of it is loss."""

import itertools
import random
from dataclasses import replace

import av
import pytest

import edgevq
from edgevq.errors import UsageError
from support import make_clip
from timeline.field_streams import GROUP, as_packets, as_rtp, as_ts, clean_frames
from transport.wire_formats import flatten, join_units

CARRIAGES = {"packets": as_packets, "ts": as_ts, "rtp": as_rtp}
STYLES = ["h264-pyramid", "h264-leading", "hevc-leading"]


class Player:
    def __init__(self, style, carriage="packets", **options):
        self.meter = edgevq.Meter(carriage, **options)
        self.frames = clean_frames(style)
        self.keys = [index for index, frame in enumerate(self.frames) if frame.key]
        self.events = []
        self._carry = lambda frames: CARRIAGES[carriage](
            frames, style.startswith("hevc"), [], random.Random(0)
        )

    def play(self, frames):
        for data, time in self._carry(frames):
            self.events += self.meter.feed(data, time)

    def call(self, name, *arguments):
        self.events += getattr(self.meter, name)(*arguments) or []

    def finish(self):
        self.call("flush")
        with self.meter:
            return self.meter.summary()

    @property
    def windows(self):
        return [event for event in self.events if isinstance(event, edgevq.Window)]


def trouble(result):
    warnings = [text for text in result.warnings if "training range" not in text]
    return result.frames_lost, result.frames_damaged, result.packets_lost, warnings


NONE = (0, 0, 0, [])


@pytest.mark.parametrize("carriage", CARRIAGES)
@pytest.mark.parametrize(
    ("style", "probe"),
    [*itertools.product(STYLES, ["parser", "headers"]), ("h264-leading", "decoder")],
)
def test_nothing_is_lost_or_warned_of_at_a_seek(style, carriage, probe):
    player, draw = Player(style, carriage, probe=probe), random.Random(1)
    starts = [0, *draw.choices(player.keys[:-1], k=5)]
    for start in starts:
        player.play(player.frames[start : start + draw.randrange(8, 20)])
        player.call("seek")
    assert trouble(player.finish()) == NONE
    assert [trouble(window) for window in player.windows] == [NONE] * len(starts)
    if carriage == "packets":
        times = [player.frames[start].time / 90000 for start in starts]
        assert [window.time for window in player.windows] == pytest.approx(times, abs=1e-3)


@pytest.mark.parametrize("style", STYLES)
def test_a_seek_may_cut_a_frame_and_land_inside_a_group(style):
    with edgevq.Meter("annexb") as meter:
        stream = join_units(flatten(frame.units for frame in clean_frames(style)))
        for start in (0, 9000, 4000, 7777):
            meter.feed(stream[start : start + len(stream) // 5])
            meter.seek()
        assert trouble(meter.summary()) == NONE


def test_loss_soon_after_a_seek_is_still_found():
    player = Player("h264-low-delay")
    player.play(player.frames[:30])
    player.call("seek")
    player.play(player.frames[100:105] + player.frames[106:125])
    assert player.finish().frames_lost == 1


@pytest.mark.parametrize("groups", ["open-gop=0", "open-gop=1"])
def test_frames_that_a_flushed_decoder_never_shows_raise_no_warning(groups):
    clip = make_clip("a.mp4", frames=75, x264=f"keyint=25:scenecut=0:b-adapt=0:bframes=4:{groups}")
    with av.open(clip) as container:
        stream = container.streams.video[0]
        packets = [packet for packet in container.demux(stream) if packet.size]
        keys = [index for index, packet in enumerate(packets) if packet.is_keyframe]
        with edgevq.Tap(stream) as tap:
            for start, count in ((0, 17), (keys[2], 2), (keys[1], 20), (keys[2], 12)):
                for packet in packets[start : start + count]:
                    tap.packet(packet)
                    for frame in packet.decode():
                        tap.frame(frame)
                stream.codec_context.flush_buffers()
                tap.seek()
            result = tap.summary()
    assert (trouble(result), result.probe) == (NONE, "decoder")
    assert 30 <= result.frames < 51


@pytest.mark.parametrize("probe", ["parser", "decoder"])
@pytest.mark.parametrize("carriage", CARRIAGES)
def test_trick_play_is_no_viewing(carriage, probe):
    results = []
    for skims in (True, False):
        player = Player("h264-pyramid", carriage, probe=probe)
        player.play(player.frames[:50])
        if skims:
            player.call("set_playback", "trick")
            player.play([replace(f, dropped=not f.key) for f in reversed(player.frames)])
        player.call(*(("set_playback", "normal") if skims else ("seek",)))
        player.play(player.frames[100:150])
        results.append(player.finish())
    assert results[0].to_json() == results[1].to_json()
    assert (results[0].frames, results[0].seconds) == (100, pytest.approx(4))


@pytest.mark.parametrize("carriage", CARRIAGES)
@pytest.mark.parametrize(("missed", "pauses"), [(0, True), (85, True), (85, False)])
def test_what_a_live_stream_sends_during_a_pause_is_no_loss(carriage, missed, pauses):
    player = Player("h264-low-delay", carriage, reorder_seconds=0.01)
    frames = [replace(f, dropped=60 <= f.place < 60 + missed) for f in player.frames]

    def with_pause():
        for frame in frames:
            if frame.place == 60 and pauses:
                player.call("set_playback", "paused")
                player.call("set_playback", "normal")
            yield frame

    class Frames(list):
        __iter__ = staticmethod(with_pause)

    player.play(Frames(frames))
    result = player.finish()
    assert result.frames == len(frames) - missed
    assert trouble(result) == NONE if pauses else result.frames_lost == missed
    if not missed:
        unpaused = Player("h264-low-delay", carriage, reorder_seconds=0.01)
        unpaused.play(frames)
        assert result.to_json() == unpaused.finish().to_json()


@pytest.mark.parametrize("counted", [False, True])
def test_a_demuxers_count_is_evidence_of_loss(counted):
    """The last frames of a first group leave no trace in the stream, if no group follows whole."""
    player = Player("h264-low-delay")
    player.play(player.frames[: GROUP - 8])
    player.call("count_packets", 40, 9 * counted)
    player.play(player.frames[GROUP : GROUP + 12])
    result = player.finish()
    assert (result.packets_received, result.packets_lost) == (40, 9 * counted)
    assert result.frames_lost == 8 * counted


@pytest.mark.parametrize("style", STYLES)
def test_buffers_that_the_caller_dropped_are_told_apart_from_loss(style):
    player = Player(style)
    player.play(player.frames[:37])
    player.call("declare_dropped", 6)
    player.play(player.frames[43:100])
    result = player.finish()
    *counts, [warning] = trouble(result)
    assert (counts, result.buffers_dropped) == ([0, 0, 0], 6)
    assert "itself dropped" in warning
    assert [window.buffers_dropped for window in player.windows[:3]] == [0, 6, 0]


@pytest.mark.parametrize("options", [{}, {"probe": "decoder"}, {"model": "rossholm"}])
def test_a_new_channel_scores_as_a_new_meter_does(options):
    zapper, fresh = Player("h264-pyramid", **options), Player("h264-pyramid", **options)
    zapper.play(clean_frames("hevc-open")[:30] + clean_frames("hevc-open")[31:40])
    zapper.meter.session.stall(0, 3)
    zapper.call("new_channel")
    assert sum(window.frames for window in zapper.windows) == 39
    for player in (zapper, fresh):
        player.play(player.frames[:60])
    if "model" not in options:
        assert zapper.meter.session.summary() == fresh.meter.session.summary()
    assert zapper.finish().to_json() == fresh.finish().to_json()


def test_a_change_of_display_applies_from_a_new_window():
    players = {size: Player("h264-low-delay", display=size) for size in ("96x64", "720p", "1080p")}
    for size, player in players.items():
        player.play(player.frames[:41])  # the last is known to be whole only when the next comes
        player.call("set_display", "96x64" if size == "1080p" else size)
        player.play(player.frames[41:75])
        player.finish()
    changed = players["1080p"].windows
    assert [window.frames for window in changed] == [25, 15, 25, 10]
    assert [window.features["display_height"] for window in changed] == [1080, 1080, 64, 64]
    assert changed[2].scores["vmaf_display"] == changed[2].scores["vmaf"]
    assert changed[1].scores["vmaf_display"] < changed[1].scores["vmaf"] - 10


@pytest.mark.parametrize("split", [False, True])
def test_a_window_may_end_where_the_size_changes(split):
    clips = [make_clip(size=size, frames=15).read_bytes() for size in ((176, 144), (320, 180))]
    with edgevq.Meter(frames=False, split_windows=split) as meter:
        windows = meter.feed(b"".join(clips)) + meter.flush()
        assert any("size changes" in text for text in meter.summary().warnings)
    found = [(w.frames, w.height, any("size" in text for text in w.warnings)) for w in windows]
    assert found == ([(15, 144, 0), (15, 180, 0)] if split else [(25, 144, 1), (5, 180, 0)])


@pytest.mark.parametrize(
    ("format", "call", "argument", "words"),
    [
        ("packets", "set_playback", "fast", "no playback 'fast'"),
        ("packets", "declare_dropped", -1, "whole number"),
        ("packets", "set_display", (0, 5), "side of the display"),
        ("ts", "count_packets", 1, "by itself"),
    ],
)
def test_a_wrong_call_is_named(format, call, argument, words):
    with edgevq.Meter(format) as meter, pytest.raises(UsageError, match=words):
        getattr(meter, call)(argument)
