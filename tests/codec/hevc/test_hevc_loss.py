"""What counts as loss in HEVC, and what does not. The truth is the list of what was taken out,
and FFmpeg's decode of the rest."""

import functools
import io
import itertools
import math
import random

import av
import numpy as np
import pytest
from peer_comparison import libavcodec_frames

import edgevq
from support import remux
from support.hevc_streams import (
    CRA,
    RASL,
    is_slice,
    join_pictures,
    kvazaar,
    nal_type,
    split_pictures,
    temporal_id,
    x265,
)
from transport.wire_formats import HevcSender

PROBES = ["parser", "sampled", "headers"]
each_probe = pytest.mark.parametrize("probe", PROBES)
SIZE, FRAMES, BLOCKS = (192, 128), 48, 12 * 8
FIXED = "qp=30:ctu=16:keyint=16:min-keyint=16:scenecut=0:b-adapt=0:repeat-headers=1"
STYLES = {
    "low delay": f"{FIXED}:bframes=0:ref=1:open-gop=0:slices=4",
    "closed groups": f"{FIXED}:bframes=3:open-gop=0",
    "open groups": f"{FIXED}:bframes=3",
    "decodable leading": f"{FIXED}:bframes=3:open-gop=0:radl=2",
    "temporal layers": f"{FIXED}:temporal-layers=3",
}
# docs/codecs.md states the limits for pictures that are shown before their IDR picture.
WITHOUT_RADL = [style for style in STYLES if style != "decodable leading"]
TRAIL_N, RADL_N, BLA_W_LP, IDR, END_OF_SEQUENCE = 0, 6, 16, (19, 20), b"\x48\x01"


def clip(style, name="clip.265"):
    return x265(STYLES[style], size=SIZE, frames=FRAMES, name=name)


def coded(style):
    return split_pictures(clip(style).read_bytes())


def kind(picture):
    return nal_type(picture[-1])


def read(pictures, probe="parser", **settings):
    frames = []
    source = io.BytesIO(join_pictures(pictures)) if isinstance(pictures, list) else pictures
    return edgevq.score(source, probe=probe, on_frame=frames.append, **settings), frames


@functools.cache
def times_of(style):
    with av.open(str(clip(style, "clip.ts"))) as container:
        return [packet.pts for packet in container.demux(video=0) if packet.size]


def read_some(style, kept, probe, timed, pictures=None):
    pictures, times = pictures or coded(style), times_of(style)
    with edgevq.Meter("packets", probe=probe, scores=False) as meter:
        for i in sorted(kept):
            meter.feed(join_pictures([pictures[i]]), times[i] if timed else None)
        meter.flush()
        return meter.summary()


def shown_by_ffmpeg(pictures):
    return [luma.copy() for _, luma in libavcodec_frames(join_pictures(pictures))]


def assert_whole(result, frames):
    assert (result.frames, result.frames_lost, result.frames_damaged) == (frames, 0, 0)


def mark_splice(last, key_frame, how):
    if how == "end of sequence":
        last.append(END_OF_SEQUENCE)
    else:
        key_frame[-1] = bytes([BLA_W_LP << 1]) + key_frame[-1][1:]


def without_slice(pictures, place, index):
    gone = [unit for unit in pictures[place] if is_slice(unit)][index]
    return [[unit for unit in picture if unit is not gone] for picture in pictures]


@each_probe
@pytest.mark.parametrize("name", ["clip.265", "clip.ts"])
@pytest.mark.parametrize("style", STYLES)
def test_clean_stream_has_no_loss_and_no_warning(style, name, probe):
    result, frames = read(clip(style, name), probe)
    assert_whole(result, FRAMES)
    assert (result.codec, result.seconds) == ("hevc", pytest.approx(1.92))
    assert [warning for warning in result.warnings if "model" not in warning] == []
    if name.endswith(".ts") or style in WITHOUT_RADL:
        times = sorted(frame.time for frame in frames)
        np.testing.assert_allclose(np.diff(times), 0.04, atol=1e-4)


@each_probe
@pytest.mark.parametrize("index", range(4))
def test_missing_slice_damages_the_rest_of_its_group(probe, index):
    result, frames = read(without_slice(coded("low delay"), 20, index), probe)
    assert (result.frames, result.frames_lost) == (FRAMES, 0)
    assert {f.index: f.macroblocks_lost for f in frames if f.macroblocks_lost} == {20: BLOCKS // 4}
    assert [frame.index for frame in frames if frame.damaged] == list(range(20, 32))
    assert result.scores["vmaf"] < read(coded("low delay"), probe)[0].scores["vmaf"]


def test_damage_map_shows_where_ffmpeg_differs():
    whole = coded("low delay")
    harmed = without_slice(whole, 20, 2)
    frames = read(harmed, map_frames=[20, 21])[1]
    lost = np.array([[block.lost for block in row] for row in frames[20].blocks])
    assert lost[4:6].all() and lost.sum() == BLOCKS // 4
    errors = abs(shown_by_ffmpeg(harmed)[21].astype(int) - shown_by_ffmpeg(whole)[21])
    wrong = errors.reshape(8, 16, 12, 16).mean((1, 3)) > 4
    damaged = np.array([[block.damage > 0 for block in row] for row in frames[21].blocks])
    assert wrong.any() and damaged[wrong].all() and not damaged[:2].any()


def test_missing_tile_is_a_rectangle():
    pictures = split_pictures(kvazaar("tiles=2x3,slices=tiles,gop=0").read_bytes())
    blocks = read(without_slice(pictures, 4, 3), map_frames=[4])[1][4].blocks
    expected = np.zeros((12, 16), bool)
    expected[4:8, 8:] = True
    np.testing.assert_array_equal([[block.lost for block in row] for row in blocks], expected)


def test_dependent_segments_go_with_the_one_before_them():
    pictures = split_pictures(kvazaar("wpp=1,slices=wpp,gop=0").read_bytes())
    assert read(without_slice(pictures, 4, 1))[1][4].macroblocks_lost == 8 * 16


def test_slice_that_is_cut_short_loses_its_tail():
    pictures = coded("closed groups")
    pictures[16][-1] = pictures[16][-1][: len(pictures[16][-1]) // 2]
    frames = read(pictures, map_frames=[16])[1]
    lost = [block.lost for row in frames[16].blocks for block in row]
    assert lost == sorted(lost) and 0.1 < np.mean(lost) < 0.8


@each_probe
@pytest.mark.parametrize(
    ("style", "timed"), [*((s, True) for s in STYLES), *((s, False) for s in WITHOUT_RADL)]
)
def test_any_one_missing_picture_is_one_lost_frame(style, probe, timed):
    pictures, wrong = coded(style), {}
    for place in range(12, 36):
        result = read_some(style, set(range(FRAMES)) - {place}, probe, timed)
        # At either end of a closed group, a picture that is never named leaves no hole.
        unnamed = kind(pictures[place]) == RADL_N or kind(pictures[place + 1]) in IDR
        optional = temporal_id(pictures[place][-1]) or unnamed
        if result.frames != FRAMES - 1 or result.frames_lost not in (1, int(not optional)):
            wrong[place, kind(pictures[place])] = result.frames, result.frames_lost
    assert wrong == {}


@pytest.mark.parametrize("style", WITHOUT_RADL)
def test_bursts_in_rtp_are_counted_in_full(style):
    sender, generator, wrong = HevcSender(size=200), random.Random(1), {}
    packets = [
        [sender.packet(payload, time) for unit in picture for payload in sender.payloads(unit)]
        for picture, time in zip(coded(style), times_of(style), strict=True)
    ]
    for _ in range(30):
        start, length = generator.randrange(9, 22), generator.randrange(4, 20)
        with edgevq.Meter("rtp", scores=False) as meter:
            for packet in itertools.chain(*packets[:start], *packets[start + length :]):
                meter.feed(packet)
            meter.flush()
            result = meter.summary()
        if (result.frames, result.frames_lost) != (FRAMES - length, length):
            wrong[start, length] = result.frames, result.frames_lost
    assert wrong == {}


def test_ffmpeg_shows_nothing_from_a_lost_reference_to_the_next_key_frame():
    pictures = coded("low delay")
    harmed = pictures[:20] + pictures[21:]
    assert len(shown_by_ffmpeg(harmed)) == FRAMES - len(range(20, 32))
    assert [frame.index for frame in read(harmed)[1] if frame.damage == 1] == list(range(20, 32))


@pytest.mark.parametrize("style", ["closed groups", "open groups", "temporal layers"])
def test_as_many_frames_are_harmed_as_ffmpeg_fails_to_show(style):
    """A leading picture takes only other leading pictures with it; one of a middle layer may take
    the base layer."""
    pictures, wrong = coded(style), {}
    clean = {luma.tobytes() for luma in shown_by_ffmpeg(pictures)}
    for place in range(12, 36):
        shown = shown_by_ffmpeg(pictures[:place] + pictures[place + 1 :])
        harmed = FRAMES - sum(luma.tobytes() in clean for luma in shown)
        result = read_some(style, set(range(FRAMES)) - {place}, "parser", True)
        if result.frames_lost + result.frames_damaged != harmed:
            wrong[place] = harmed, result.frames_lost, result.frames_damaged
    assert wrong == {}


@each_probe
@pytest.mark.parametrize("splice", ["end of sequence", "broken link"])
def test_hole_in_time_that_skipped_leading_pictures_leave_is_not_loss(probe, splice):
    pictures = coded("open groups")
    start = next(i for i, picture in enumerate(pictures) if kind(picture) == CRA)
    mark_splice(pictures[start - 1], pictures[start], splice)
    assert_whole(read_some("open groups", range(FRAMES), probe, True, pictures), FRAMES - 3)


@each_probe
def test_only_a_missing_reference_damages_other_frames(probe):
    pictures = coded("closed groups")
    unreferenced = next(i for i in range(16, 32) if kind(pictures[i]) == TRAIL_N)
    assert (
        read(pictures[:unreferenced] + pictures[unreferenced + 1 :], probe)[0].frames_damaged == 0
    )
    frames = read(pictures[:17] + pictures[18:], probe)[1]
    assert [f.index for f in frames if f.lost or f.damaged] == list(range(17, 32))


@each_probe
@pytest.mark.parametrize("before", ["nothing", "end of sequence", "broken link"])
def test_skipped_leading_pictures_are_not_loss(probe, before):
    pictures = coded("open groups")
    start = next(i for i, picture in enumerate(pictures) if kind(picture) == CRA)
    head, tail = [] if before == "nothing" else coded("closed groups")[:16], pictures[start:]
    assert kind(tail[1]) in RASL
    if head:
        mark_splice(head[-1], tail[0], before)
    result, _ = read(head + tail, probe)
    assert_whole(result, len(head + tail) - 3)
    # At such a splice, a decoder may also drop the frames that it has yet to show.
    assert head or result.frames == len(shown_by_ffmpeg(tail))


@each_probe
@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize(("top", "during"), [(1, (0, 48)), (0, (0, 48)), (1, (13, 33))])
def test_dropped_temporal_layers_are_not_loss(probe, timed, top, during):
    pictures = coded("temporal layers")
    kept = [
        i for i, p in enumerate(pictures) if temporal_id(p[-1]) <= top or i not in range(*during)
    ]
    assert len(kept) < FRAMES - 7
    assert_whole(read_some("temporal layers", kept, probe, timed), len(kept))


@each_probe
@pytest.mark.parametrize("style", STYLES)
def test_late_join_is_not_loss(style, probe):
    pictures = coded(style)
    parameter_sets = [unit for unit in pictures[0] if not is_slice(unit)]
    for start in range(1, 13):
        for known in ([], parameter_sets):
            result, _ = read([known, *pictures[start:]], probe, scores=False)
            assert (result.frames_lost, result.frames_damaged) == (0, 0), start
            assert result.frames >= 32
            assert any("does not begin" in warning for warning in result.warnings)


@each_probe
def test_stream_that_stops_anywhere_has_no_loss(probe):
    stream = join_pictures(coded("open groups"))
    for end in range(len(stream) // 2, len(stream), len(stream) // 31):
        result, _ = read(io.BytesIO(stream[:end]), probe, scores=False)
        assert (result.frames_lost, result.frames_damaged) == (0, 0), end


@each_probe
def test_pictures_that_come_twice_count_once(probe):
    pictures = coded("closed groups")
    assert_whole(read(pictures[:20] + pictures[19:], probe)[0], FRAMES)


def test_lighter_probes_read_less_and_mark_the_rest_unknown():
    path = remux(clip("open groups", "clip.ts"), "long.ts")
    parser, sampled, headers = (read(path, probe)[1] for probe in PROBES)
    assert all(math.isnan(frame.skip) for frame in headers)
    taken = [frame.index for frame in sampled if not math.isnan(frame.skip)]
    assert taken[0] == 0 and 3 <= len(taken) < FRAMES / 2
    for name in ("qp_mean", "skip", "intra", "luma_coeffs", "mvd_max"):
        found, expected = ([getattr(f[i], name) for i in taken] for f in (sampled, parser))
        np.testing.assert_array_equal(found, expected)
    for frames in (sampled, headers):
        assert [(f.type, f.bytes) for f in frames] == [(f.type, f.bytes) for f in parser]
