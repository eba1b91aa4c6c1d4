"""Loss in real encodes, with FFmpeg's decode and the list of what was dropped as the truth."""

import random
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import edgevq
from edgevq.core.feature_table import FEATURES
from edgevq_export.corpus import streams
from support import hevc_streams as hevc
from support import make_clip, remux, shared_files, shared_path

PROBES = ["parser", "decoder", "sampled", "headers"]
LOSS_FEATURES = [name for name in FEATURES if name.startswith("loss_")]
LOSS_FEATURES.remove("loss_distance")  # One of the papers'.
COLUMNS, ROWS, FRAMES = 20, 12, 60
MACROBLOCKS = COLUMNS * ROWS
FIXED = "qp=28:keyint=30:scenecut=0:b-adapt=0"
STYLES = {
    "cavlc": f"{FIXED}:bframes=0:cabac=0:slices=4",
    "pyramid": f"{FIXED}:bframes=3:ref=3:slices=4",
    "sized": f"{FIXED}:bframes=2:b-pyramid=none:slice-max-size=200",
    "mbaff": f"{FIXED}:bframes=1:tff=1:slices=3",
}
# FFmpeg reports errors in both. The camera's is inside a slice, where headers cannot show it.
DAMAGED = {
    ("ipcam_1080p.h264", "parser"),
    ("rtp_webrtc.pcap", "parser"),
    ("rtp_webrtc.pcap", "headers"),
}


def encode(x264, source="testsrc2", options=()):
    size = (16 * COLUMNS, 16 * ROWS)
    return make_clip("a.ts", size=size, frames=FRAMES, x264=x264, source=source, options=options)


def coded(x264, **how):
    return streams.read_transport_stream(encode(x264, **how))


def slices_of(frame):
    return [unit for unit in frame.units if streams.is_slice(unit)]


def drop_slices(frames, order, *indexes):
    gone = [slices_of(frames[order])[index] for index in indexes]
    frames = list(frames)
    frames[order] = replace(frames[order], units=[u for u in frames[order].units if u not in gone])
    return frames


@pytest.fixture
def read(tmp_path):
    def run(frames, probe="parser", container="264", **settings):
        path = tmp_path / f"received.{container}"
        if container == "264":
            path.write_bytes(b"".join(frame.data for frame in frames))
        else:
            like = SimpleNamespace(fps=Fraction(25), width=16 * COLUMNS, height=16 * ROWS)
            streams.write_transport_stream(frames, like, path.with_suffix(".ts"))
            if container != "ts":
                path.write_bytes(remux_afresh(path.with_suffix(".ts"), container))
        seen = []
        result = edgevq.score(path, probe=probe, scores=False, on_frame=seen.append, **settings)
        return result, seen

    return run


def remux_afresh(path, container):
    return remux(path, f"{hash(path.read_bytes())}.{container}").read_bytes()


def block_errors(clean, damaged):
    """FFmpeg's mean squared luma difference in each macroblock, by place."""
    clean, damaged = (
        {at: p.to_ndarray()[: 16 * ROWS].astype(float) for at, p in streams.decode_frames(frames)}
        for frames in (clean, damaged)
    )
    return {
        place: np.square(picture - clean[place]).reshape(ROWS, 16, COLUMNS, 16).mean((1, 3))
        for place, picture in damaged.items()
    }


@pytest.mark.parametrize("probe", PROBES)
@pytest.mark.parametrize("style", STYLES)
def test_clean_video_has_no_loss_at_all(read, style, probe):
    result, _ = read(coded(STYLES[style]), probe)
    assert (result.frames, result.frames_lost, result.frames_damaged) == (FRAMES, 0, 0)
    assert {result.features[name] for name in LOSS_FEATURES} == {0}


@pytest.mark.parametrize("b_frames", [0, 2])
@pytest.mark.parametrize("length", [16, 17, 18, 19, 25, 50])
@pytest.mark.parametrize("offsets", [[0], [-1, 0], [0, 1], [-1, 0, 1]], ids=str)
def test_a_lost_idr_picture_is_found_wherever_frame_num_stood(read, b_frames, length, offsets):
    """frame_num wraps at 16, so at some lengths of group the loss leaves no gap in it."""
    x264 = f"qp=28:keyint={length}:scenecut=0:b-adapt=0:bframes={b_frames}:ref=1"
    clip = make_clip("a.ts", size=(64, 48), frames=4 * length, x264=x264)
    frames = [f for f in streams.read_transport_stream(clip) if f.order - 2 * length not in offsets]
    result, _ = read(frames, container="ts")
    assert result.frames_lost == len(offsets)
    assert result.frames_damaged > 0


@pytest.mark.parametrize("b_frames", [0, 2])
def test_a_lost_idr_picture_of_two_second_groups_is_found_without_time_stamps(read, b_frames):
    x264 = f"qp=28:keyint=50:scenecut=0:b-adapt=0:bframes={b_frames}:ref=1"
    clip = make_clip("a.ts", size=(64, 48), frames=100, x264=x264)
    result, _ = read([f for f in streams.read_transport_stream(clip) if f.order != 50])
    assert (result.frames_lost, result.frames_damaged > 0) == (1, True)


def test_a_join_among_the_last_b_frames_of_a_group_is_not_loss(read):
    frames = coded(STYLES["pyramid"].replace("keyint=30", "keyint=29"))
    sets = tuple(unit for unit in frames[0].units if unit[0] & 31 in (7, 8))
    for start in range(25, 29):
        first = replace(frames[start], units=sets + frames[start].units)
        result, _ = read([first, *frames[start + 1 :]], container="ts")
        assert (result.frames_lost, result.frames_damaged) == (0, 0)


@pytest.mark.parametrize("style", STYLES)
def test_the_lost_macroblocks_are_exactly_those_dropped(read, style):
    frames = coded(STYLES[style])
    draw = random.Random(style)
    expected = {}
    sliced = [frame.order for frame in frames[1:-1] if len(slices_of(frame)) > 1]
    for order in draw.sample(sliced, 15):
        starts = [streams.slice_start(unit)[0] for unit in slices_of(frames[order])]
        indexes = draw.sample(range(len(starts)), draw.randrange(1, len(starts)))
        starts.append(MACROBLOCKS // 2 if style == "mbaff" else MACROBLOCKS)
        addresses = [at for index in indexes for at in range(starts[index], starts[index + 1])]
        if style == "mbaff":  # Its addresses count pairs, one above the other.
            tops = [at + at // COLUMNS * COLUMNS for at in addresses]
            addresses = tops + [at + COLUMNS for at in tops]
        expected[order] = sorted(addresses)
        frames = drop_slices(frames, order, *indexes)
    _, seen = read(frames, map_frames=range(FRAMES))
    assert len(seen) == FRAMES
    for frame in seen:
        lost = np.flatnonzero([[block.lost for block in row] for row in frame.blocks]).tolist()
        assert lost == expected.get(frame.index, [])
        assert frame.macroblocks_lost == len(lost)


@pytest.mark.parametrize("probe", PROBES)
@pytest.mark.parametrize("index", range(4))
def test_every_probe_misses_a_slice_of_a_fixed_layout(read, probe, index):
    result, seen = read(drop_slices(coded(STYLES["cavlc"]), 10, index), probe)
    assert [frame.macroblocks_lost for frame in seen if frame.macroblocks_lost] == [60]
    assert [frame.index for frame in seen if frame.damaged] == list(range(10, 30))
    assert result.features["loss_missing_area"] == pytest.approx(0.25 / FRAMES)
    assert result.features["loss_events"] == pytest.approx(25 / FRAMES)


@pytest.mark.parametrize("probe", ["decoder", "sampled", "headers"])
def test_another_encoder_s_layout_is_no_loss(read, probe):
    parts = [coded(f"{FIXED}:bframes=0:slices={count}") for count in (4, 2, 1, 4)]
    result, _ = read([frame for part in parts for frame in part], probe)
    assert (result.frames, result.frames_lost, result.frames_damaged) == (4 * FRAMES, 0, 0)


@pytest.mark.parametrize("style", ["cavlc", "pyramid"])
def test_a_slice_that_breaks_off_is_partly_lost(read, style):
    frames = coded(STYLES[style])
    cut = slices_of(frames[30])[1]
    units = [unit[: len(unit) // 2] if unit == cut else unit for unit in frames[30].units]
    frames[30] = replace(frames[30], units=units)
    _, seen = read(frames)
    assert 0 < seen[30].macroblocks_lost < 60
    assert not any(frame.damaged for frame in seen[:30])


@pytest.mark.parametrize("container", ["264", "ts", "mp4", "mkv"])
@pytest.mark.parametrize("probe", PROBES)
def test_lost_frames_are_counted_and_typed(read, probe, container):
    frames = coded(STYLES["pyramid"])
    gone = [frames[order] for order in (9, 14, 19, 30, 41)]
    result, seen = read([frame for frame in frames if frame not in gone], probe, container)
    assert (result.frames, result.frames_lost) == (FRAMES - 5, 5)
    assert result.fps == pytest.approx(25)
    assert result.features["loss_frozen_frames"] == pytest.approx(5 / FRAMES)
    types = sorted(streams.slice_start(slices_of(frame)[0])[1] for frame in gone)
    assert sorted(frame.type for frame in seen if frame.lost) == types


def test_picture_order_is_counted_on_across_a_long_loss(read):
    frames = coded(f"{FIXED}:keyint=100:bframes=1:ref=1")
    result, _ = read(frames[:21] + frames[29:])
    assert result.frames_lost == 8


@pytest.mark.parametrize("index", [12, 13, 23])
def test_a_frame_that_nothing_needs_is_missed_though_it_is_marked_as_a_reference(tmp_path, index):
    """Kvazaar marks every picture so. These are on the lowest level of its pyramid."""
    pictures = hevc.split_pictures(hevc.kvazaar("gop=8", size=(64, 64), frames=41).read_bytes())
    (tmp_path / "a.265").write_bytes(hevc.join_pictures(pictures[:index] + pictures[index + 1 :]))
    result = edgevq.score(tmp_path / "a.265", scores=False)
    assert (result.frames_lost, result.frames_damaged) == (1, 0)


def test_a_frame_lost_from_an_all_intra_stream_is_found(read):
    frames = coded("qp=40:keyint=1")
    assert read(frames[:20] + frames[21:])[0].frames_lost == 1
    assert read(frames[:21] + frames)[0].frames_lost == 0


@pytest.mark.parametrize("probe", PROBES)
def test_a_gap_that_is_allowed_is_loss_if_it_is_predicted_from(read, probe):
    frames = streams.read_annex_b(shared_path("video/wild/openh264_zhling_720p.264"))
    result, _ = read(frames[:8] + frames[10:], probe)
    assert (result.frames_lost, result.frames_damaged) == (2, len(frames) - 10)


def test_a_disposable_frame_harms_no_other(read):
    frames = coded(STYLES["pyramid"])
    result, _ = read(frames[:11] + frames[12:])
    assert (result.frames_lost, result.frames_damaged) == (1, 0)


@pytest.mark.parametrize("probe", PROBES)
def test_an_intra_refresh_heals(read, probe):
    frames = coded("qp=28:keyint=15:scenecut=0:bframes=0:ref=1:intra-refresh=1:slices=4")
    damaged = drop_slices(frames, 5, 1)
    errors = block_errors(frames, damaged)
    _, seen = read(damaged, probe)
    last_true = max(place for place, error in errors.items() if error.any())
    assert last_true <= max(frame.index for frame in seen if frame.damaged) <= last_true + 15


@pytest.mark.parametrize("style", ["cavlc", "pyramid"])
def test_the_map_follows_the_damage_as_it_moves(read, style):
    """The picture scrolls upward, so a map that stayed in place would soon be wrong."""
    scroll = ["-vf", "noise=alls=40:all_seed=1,gblur=sigma=1.5,scroll=v=0.021"]
    frames = coded(STYLES[style], options=scroll)
    damaged = drop_slices(frames, 1, 2)
    errors = block_errors(frames, damaged)
    _, seen = read(damaged, map_frames=range(FRAMES))
    marked = np.array([[[b.damage > 0 for b in row] for row in frame.blocks] for frame in seen])
    truth = np.array([errors[frame.place] for frame in frames])
    in_place = np.zeros_like(marked)
    in_place[1:30, 6:9] = True
    assert truth[in_place].sum() < 0.6 * truth.sum()
    assert truth[marked].sum() > 0.95 * truth.sum()
    assert (marked & (truth > 0)).sum() > 0.55 * (marked | (truth > 0)).sum()
    assert not marked[30:].any()


@pytest.mark.parametrize("probe", PROBES)
def test_a_still_scene_hides_a_loss_better_than_a_moving_one(read, probe):
    def loss(source):
        frames = coded(STYLES["cavlc"], source=source)
        return read(frames[:10] + frames[11:], probe)[0].features

    still, moving = loss("smptebars"), loss("testsrc2")
    assert still["loss_mse"] < moving["loss_mse"] / 10
    assert still["loss_vmaf_drop"] < 0.03 < moving["loss_vmaf_drop"]


@pytest.mark.parametrize("probe", PROBES)
def test_more_loss_costs_more(read, probe):
    frames = coded(STYLES["cavlc"])
    losses = [drop_slices(frames, 25, 1), drop_slices(frames, 5, 1), frames[:5] + frames[6:]]
    losses.append(frames[:5] + frames[11:])
    features = [read(received, probe)[0].features for received in losses]
    for name in ("loss_mse", "loss_psnr_drop", "loss_ssim_drop", "loss_vmaf_drop"):
        costs = [one[name] for one in features]
        assert 0 < costs[0] < costs[1] < costs[2] < costs[3], name


def test_the_channel_error_is_near_ffmpeg_s(read):
    frames = coded(STYLES["cavlc"])
    damaged = frames[:10] + frames[11:]
    truth = sum(error.mean() for error in block_errors(frames, damaged).values()) / FRAMES
    assert truth / 4 < read(damaged)[0].features["loss_mse"] < truth * 4


@pytest.mark.parametrize("probe", ["parser", "headers"])
def test_joining_and_cutting_anywhere_is_no_loss(tmp_path, probe):
    data = encode(f"{FIXED}:keyint=12:bframes=3:open-gop=1:slices=2").read_bytes()
    draw = random.Random(1)
    for _ in range(25):
        start = draw.randrange(len(data) // 3)
        (tmp_path / "part.ts").write_bytes(data[start : -draw.randrange(1, len(data) // 4)])
        result = edgevq.score(tmp_path / "part.ts", probe=probe, scores=False)
        assert (result.frames_lost, result.frames_damaged) == (0, 0), start


@pytest.mark.parametrize("path", shared_files("video/conformance") + shared_files("video/wild"))
def test_only_the_shared_streams_that_ffmpeg_faults_are_damaged(path):
    if "tiny" in path.name:
        pytest.skip("it holds no video")
    for probe in ("parser", "headers"):
        result = edgevq.score(path, probe=probe, scores=False)
        assert bool(result.frames_lost or result.frames_damaged) == ((path.name, probe) in DAMAGED)
