"""A hook changes nothing that the player shows, and the parser stands in for unusable side data."""

import ctypes
import subprocess
import zlib

import av
import pytest
from av.sidedata.sidedata import Type

import edgevq
from edgevq._native import lib
from support import make_clip

SLICED = "crf=26:slices=4:keyint=25"
HEVC = {"codec": "libx265", "options": ["-x265-params", "log-level=none:crf=28"]}


@pytest.fixture(scope="module")
def damaged(tmp_path_factory):
    """Every seventh slice after the first frames is missing, so the decoder must conceal."""
    units = make_clip(x264=SLICED).read_bytes().split(b"\0\0\1")
    kept = [u for n, u in enumerate(units) if n < 20 or n % 7 or u[0] & 31 != 1]
    path = tmp_path_factory.mktemp("damaged") / "clip.264"
    path.write_bytes(b"\0\0\1".join(kept))
    return path


def play(path, threads=1, kind="AUTO", tapped=True, spoil=lambda frame: None):
    """The checksum of each picture, and the tap's result."""
    with av.open(str(path)) as container:
        video = container.streams.video[0]
        tap = edgevq.Tap(video) if tapped else None
        video.thread_type, video.thread_count = kind, threads
        sums = []
        for packet in container.demux(video):
            if tap:
                tap.packet(packet)
            for frame in packet.decode():
                sums.append(zlib.crc32(frame.to_ndarray().tobytes()))
                if tap:
                    spoil(frame)
                    tap.frame(frame)
        if tap:
            tap.packet(None)
            tap.flush()
        return sums, tap and tap.summary()


def stood_in(result):
    said = any("parser probe's score" in warning for warning in result.warnings)
    assert said == (result.probe == "parser") == (result.model == "default-parser")
    return said


@pytest.mark.parametrize(("threads", "kind"), [(1, "AUTO"), (4, "AUTO"), (4, "SLICE")])
def test_a_tap_leaves_every_pixel_of_a_damaged_stream(damaged, threads, kind):
    shown, result = play(damaged, threads, kind)
    assert len(shown) == 50
    if kind == "SLICE":  # these conceal nothing, so the holes show whatever the buffer held
        assert not stood_in(result)
    else:
        assert shown == play(damaged, threads, kind, tapped=False)[0]
        assert stood_in(result) == (threads > 1)
    assert result.frames_damaged > 0


@pytest.mark.parametrize("threads", ["1", "4"])
def test_the_c_hook_leaves_every_pixel_of_a_damaged_stream(player, damaged, threads):
    hooked, bare = (
        subprocess.run([player, damaged, threads, *mode], capture_output=True, check=True).stderr
        for mode in ([], ["bare"])
    )
    assert hooked == bare and len(hooked.split()) == 50


def test_under_frame_threads_a_tap_gives_the_parsers_score():
    clip = make_clip("clip.mp4")
    assert play(clip, 4)[1].scores == pytest.approx(edgevq.score(clip).scores, abs=1e-3)


def unfill(frame):
    """As under hardware decoding: libavcodec subtracts the frame's QP from a table of zeros."""
    table = frame.side_data[Type.VIDEO_ENC_PARAMS]
    offset = ctypes.c_size_t.from_address(table.buffer_ptr + ctypes.sizeof(ctypes.c_size_t)).value
    size = ctypes.c_size_t.from_address(table.buffer_ptr + 2 * ctypes.sizeof(ctypes.c_size_t)).value
    for at in range(offset, table.buffer_size, size):
        ctypes.c_int32.from_address(table.buffer_ptr + at + 16).value = -table.qp


def test_a_qp_table_that_was_never_filled_is_found_out():
    clip = make_clip("clip.mp4", frames=100, x264="crf=36:keyint=25")
    result, parsed = play(clip, spoil=unfill)[1], edgevq.score(clip)
    assert stood_in(result)
    assert (result.frames, result.frames_lost, result.frames_damaged) == (100, 0, 0)
    assert result.features["qp_mean"] == pytest.approx(parsed.features["qp_mean"], abs=0.5)
    low, high = parsed.intervals["vmaf"]
    assert low < result.scores["vmaf"] < high


def test_a_lossless_stream_is_not_taken_for_an_unfilled_table():
    assert not stood_in(play(make_clip("clip.mp4", frames=10, x264="qp=0"))[1])


def test_the_parser_stands_in_for_hevc(player):
    clip = make_clip("clip.265", **HEVC)
    parsed = edgevq.score(clip)
    for result in (edgevq.score(clip, probe="decoder"), play(clip)[1]):
        assert stood_in(result) and result.codec == "hevc"
        assert result.scores == pytest.approx(parsed.scores, abs=1e-3)
    output = subprocess.run([player, clip, "1"], capture_output=True, text=True, check=True).stdout
    warnings, vmaf = output.splitlines()[-1].split()
    assert int(warnings) == lib.EDGEVQ_WARNING_OWN_PARSER
    assert float(vmaf) == pytest.approx(parsed.scores["vmaf"], abs=1e-3)


def test_the_decoder_probe_returns_with_h264():
    windows = []
    with edgevq.Meter(probe="decoder", frames=False) as meter:
        for clip in (make_clip("clip.265", **HEVC), make_clip()):
            windows += meter.feed(clip.read_bytes()) + meter.flush()
        assert [window.probe for window in windows] == ["parser"] * 2 + ["decoder"] * 2
        assert any("parser probe's score" in warning for warning in meter.summary().warnings)
