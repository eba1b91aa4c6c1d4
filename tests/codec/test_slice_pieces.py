"""A slice that is read in pieces must give what it gives when it is read whole."""

import random
import subprocess

import pytest

from support import ROOT, build_c_program, make_clip, shared_path
from support.hevc_streams import kvazaar, nal_units, x265

SMALL_PIECE, USUAL_PIECE = 12 << 10, 256 << 10
STATISTICS = ROOT / "tests" / "device" / "statistics.c"
PARSER, SAMPLED = "0", "1"
NOISE = ["-vf", "noise=alls=30:allf=t"]
# PCM samples of zero are runs of escapes, so some piece ends inside one.
SPARSE_NOISE = ["-vf", "noise=alls=100:allf=t+u,lutyuv=y='mod(val*151,256)*gt(mod(val,16),2)'"]


def x264(settings, options=NOISE):
    return make_clip(size=(352, 288), frames=6, x264=settings, options=options)


def noisy_x265(settings):
    return x265(f"ctu=32:{settings}", size=(352, 288), frames=6, options=NOISE)


CLIPS = {
    "cabac": lambda: x264("qp=20"),
    "cavlc": lambda: x264("qp=20:cabac=0"),
    "cabac-mbaff": lambda: x264("qp=20:tff=1:slices=2"),
    "cavlc-mbaff": lambda: x264("qp=30:tff=1:cabac=0"),
    "lossless": lambda: x264("qp=0:subme=6", SPARSE_NOISE),
    "hevc": lambda: noisy_x265("qp=20:wpp=0"),
    "hevc-wavefronts": lambda: noisy_x265("qp=20:wpp=1"),
    "hevc-tiles": lambda: kvazaar("qp=2,tiles=2x2", size=(1024, 576), frames=2),
}


def statistics(paths, probe, *flags):
    program = build_c_program(STATISTICS, sanitize=True, flags=flags)
    result = subprocess.run([program, probe, "vector", *paths], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    # A frame is delivered when the next begins, and a piece can begin it in an earlier call.
    return [line for line in result.stdout.splitlines() if line != "status 0"]


def assert_same_in_pieces(paths, probe=PARSER):
    whole = statistics(paths, probe)
    assert any(line.startswith("score") for line in whole)
    assert statistics(paths, probe, f"-DEVQ_PIECE_BYTES={SMALL_PIECE}U") == whole


def largest_unit(path):
    return max(map(len, nal_units(path.read_bytes())))


@pytest.mark.parametrize("probe", [PARSER, SAMPLED])
@pytest.mark.parametrize("name", CLIPS)
def test_pieces_give_the_same_frames_features_and_scores(name, probe):
    clip = CLIPS[name]()
    assert 2 * SMALL_PIECE < largest_unit(clip) < USUAL_PIECE
    assert_same_in_pieces([clip], probe)


@pytest.mark.parametrize("name", ["cabac", "cavlc", "hevc-wavefronts"])
def test_a_slice_that_breaks_off_loses_the_same_macroblocks(name, tmp_path):
    units, generator = nal_units(CLIPS[name]().read_bytes()), random.Random(1)
    shortened = [
        unit[: generator.randrange(SMALL_PIECE, len(unit))] if len(unit) > SMALL_PIECE else unit
        for unit in units
    ]
    assert shortened != units
    (tmp_path / "short").write_bytes(b"".join(b"\0\0\1" + unit for unit in shortened))
    assert_same_in_pieces([tmp_path / "short"])


def test_conformance_streams_with_pcm_and_large_slices():
    folder = shared_path("video", "conformance")
    names = ["x_openh264_QCIF_2P_I_allIPCM.264", "x_rusty_h264_cabac_ipcm_ip.264"]
    paths = [folder / name for name in (*names, "PPH10I3_Panasonic_A.264")]
    assert largest_unit(paths[0]) > 3 * SMALL_PIECE
    assert_same_in_pieces(paths)
