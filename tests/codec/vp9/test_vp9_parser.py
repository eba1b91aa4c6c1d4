"""The parser against libavcodec, on real files and on what libvpx makes of each of its tools."""

import os
import random

import numpy as np
import pytest
from parsed_frames import assert_as_libavcodec, build_dumper, dump, parse

from firmware_sim.targets import BOARDS
from support.environment import require_tool, shared_files
from support.vp9_streams import ADAPTIVE, encode, encode_live, frames_of, packets_of, superframe

KIND_SKIP, NO_SLOT = 1, 255  # as in codec/picture.h
SWEPT = int(os.environ.get("EDGEVQ_SWEEP", 12))
CHOICES = [
    ["--good --cpu-used=1", "--good --cpu-used=3", "--rt --cpu-used=5", "--rt --cpu-used=8"],
    ["", "--passes=2", "--passes=2 --auto-alt-ref=6", "--lag-in-frames=0 --end-usage=cbr"],
    ["--frame-parallel=0", "--frame-parallel=0", "--frame-parallel=1", "--error-resilient=1"],
    [f"--target-bitrate={rate}" for rate in (8, 40, 200, 2000)],
    [f"--aq-mode={mode}" for mode in range(5)],
    [f"--tile-rows={rows} --tile-columns={columns}" for rows in (0, 1, 2) for columns in (0, 2)],
    ["", "", "--kf-max-dist=7", "--tune-content=screen", "--color-space=bt2020"],
]
SIZES = [(176, 144), (131, 97), (90, 150), (522, 42), (24, 17), (216, 88)]
FORMATS = [*["yuv420p"] * 4, "yuv420p10le", "yuv420p12le", "yuv422p", "yuv440p", "yuv444p10le"]


@pytest.fixture(scope="module")
def dumper():
    return build_dumper(sanitize=True)


@pytest.mark.parametrize("path", shared_files("video/vp9", "*.[iwm][vep]*"))
def test_real_file(dumper, path):
    assert_as_libavcodec(dumper, packets_of(path))


def swept_clip(seed):
    choose = random.Random(seed).choice
    options = " ".join(map(choose, CHOICES))
    return encode(options, size=choose(SIZES), frames=14, pixel_format=FORMATS[seed % len(FORMATS)])


@pytest.mark.parametrize("seed", range(SWEPT))
def test_sweep_of_options(dumper, seed):
    assert_as_libavcodec(dumper, packets_of(swept_clip(seed)))


@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv444p12le"])
@pytest.mark.parametrize("options", ["--lossless=1", "--min-q=1 --max-q=1", "--min-q=63"])
def test_extreme_quantisers(dumper, options, pixel_format):
    clip = encode(options, size=(88, 72), frames=3, pixel_format=pixel_format)
    assert_as_libavcodec(dumper, packets_of(clip))


def test_hidden_frames_and_compound_prediction(dumper):
    frames = assert_as_libavcodec(dumper, packets_of(encode(ADAPTIVE)))
    assert any(frame.hidden for frame in frames)
    assert any((frame.blocks["ref"] != NO_SLOT).all(2).any() for frame in frames)


def test_sizes_change_between_key_frames(dumper):
    frames = assert_as_libavcodec(dumper, encode_live("resize"))
    assert [frame.width for frame in frames[::6]] == [205, 256, 154, 205]
    assert sum(frame.idr for frame in frames) == 1


def test_segments_with_a_skip_or_a_reference(dumper):
    frames = assert_as_libavcodec(dumper, encode_live("regions"))
    assert (frames[7].blocks["kind"][:4, :4] == KIND_SKIP).all()


@pytest.mark.parametrize(("tool", "intra_frames"), [("layers", 1), ("layers-intra-only", 2)])
def test_only_the_top_spatial_layer_is_displayed(dumper, tool, intra_frames):
    packets = encode_live(tool)
    frames = assert_as_libavcodec(dumper, packets)
    assert [frame.width for frame in frames if not frame.hidden] == [256] * len(packets)
    assert {frame.width for frame in frames if frame.hidden} == {64, 128}
    assert sum(frame.type == 2 for frame in frames) == intra_frames


@pytest.mark.parametrize("step", [(3, -2), (-11, 5)])
def test_a_planted_pan_comes_back(dumper, step):
    still = "color=gray:size=512x384:rate=25,noise=alls=90,gblur=1.5,format=yuv444p"
    graph = f"{still},crop=192:128:160+{step[0]}*n:128+{step[1]}*n"
    clip = encode("--lag-in-frames=0 --max-q=20", size=(192, 128), frames=8, graph=graph)
    times = np.zeros(256, int)  # by slot
    for time, frame in enumerate(parse(dumper, packets_of(clip))):
        blocks = frame.blocks[2:-2, 2:-2]
        quarters = 4 * (time - times[blocks["ref"][..., :1]]) * step
        assert np.mean((blocks["mv"][..., 0, :] == quarters).all(2)) > 0.9
        times[frame.slot] = time


def test_records_hold_the_bits_and_the_levels(dumper):
    """Lossless mid-grey with one sample 16 brighter: all 16 Walsh-Hadamard levels are 4."""
    graph = "color=size=64x64,format=yuv420p,geq='128+16*eq(X,21)*eq(Y,41)':128:128"
    clip = encode("--lossless=1", size=(64, 64), frames=1, graph=graph)
    (frame,) = parse(dumper, packets_of(clip))
    expected = np.zeros((4, 4), int)
    expected[2, 1] = 16
    for name, each in (("coeffs", 1), ("level_sum", 4), ("energy", 16), ("chroma_coeffs", 0)):
        np.testing.assert_array_equal(frame.blocks[name], each * expected)

    (frame,) = parse(dumper, packets_of(encode("--max-q=10", frames=1)))
    assert 0.9 < frame.blocks["bits"].sum() / (8 * frame.bytes) < 1


@pytest.mark.parametrize(
    ("options", "resumes"),
    [
        (ADAPTIVE, False),
        (f"{ADAPTIVE} --frame-parallel=1", True),
        ("--rt --cpu-used=8 --lag-in-frames=0 --error-resilient=1", True),
    ],
)
def test_what_the_sampled_probe_reads_is_exact(dumper, options, resumes):
    packets = packets_of(encode(f"{options} --max-q=40", size=(96, 80), frames=100))
    pairs = list(zip(parse(dumper, packets, "sampled"), parse(dumper, packets), strict=True))
    read = [(some.blocks, all_.blocks) for some, all_ in pairs if some.has_blocks]
    assert 2 < len(read) < 25
    assert not any(some.undecodable or some.mbs_lost for some, _ in pairs)
    for some, all_ in read:
        np.testing.assert_array_equal(some, all_)
    assert any(some.has_blocks for some, _ in pairs[20:]) == resumes


@pytest.mark.parametrize("name", ["pi2", "pi4"])
def test_board_reads_as_the_host_does(dumper, name):
    board = BOARDS[name]
    launcher = [require_tool(board.launcher()[0]), *board.launcher()[1:]]
    program = build_dumper(compiler=board.target.compiler, flags=[*board.target.flags, "-static"])
    clips = [encode(ADAPTIVE), *map(swept_clip, range(SWEPT))]
    for packets in (*map(packets_of, clips), encode_live("layers")):
        assert dump([*launcher, program], packets) == dump([dumper], packets)


def test_hidden_frame_that_is_shown_at_once(dumper):
    """The frame after it still takes no vectors from it, as after any hidden frame."""
    packets = packets_of(encode(ADAPTIVE))
    hidden, shown = frames_of(packets[1])
    packets[1:2] = [superframe(hidden, b"\x8a"), shown]
    frames = assert_as_libavcodec(dumper, packets)
    assert (frames[2].replayed, frames[2].slot) == (True, frames[1].slot)
