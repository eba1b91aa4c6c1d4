"""Streams that are reordered, joined or changed."""

import dataclasses
import io
import random

import pytest

import edgevq
from support import make_clip, shared_path

START = b"\0\0\1"


def read(data, **options):
    frames = []
    result = edgevq.score(io.BytesIO(data), scores=False, on_frame=frames.append, **options)
    return result, frames


def statistics(frames, *left_out):
    rows = [dataclasses.asdict(frame) for frame in frames]
    return [repr({k: v for k, v in row.items() if k not in left_out}) for row in rows]


def nal_units(clip):
    return [START + unit.rstrip(b"\0") for unit in clip.read_bytes().split(START)[1:]]


def is_slice(unit):
    return unit[3] & 31 in (1, 5)


@pytest.mark.parametrize("cabac", [0, 1])
def test_slices_may_come_in_any_order(cabac):
    units = nal_units(make_clip(frames=12, x264=f"crf=24:slices=4:cabac={cabac}"))
    shuffled = [unit for unit in units if not is_slice(unit)]
    slices = [unit for unit in units if is_slice(unit)]
    generator = random.Random(1)
    for first in range(0, len(slices), 4):
        shuffled += generator.sample(slices[first : first + 4], 4)
    result, frames = read(b"".join(shuffled))
    assert (result.frames, result.frames_damaged) == (12, 0)
    assert statistics(frames) == statistics(read(b"".join(units))[1])


@pytest.mark.parametrize("probe", ["parser", "sampled", "headers"])
def test_parameters_may_change_between_sequences(probe):
    clips = [
        make_clip(frames=8).read_bytes(),
        make_clip(size=(320, 192), frames=8, x264="cabac=0:interlaced=1:ref=4").read_bytes(),
        make_clip(size=(64, 48), frames=8, options=["-pix_fmt", "yuv444p10le"]).read_bytes(),
    ]
    options = {"probe": probe, "budget": 1 if probe == "sampled" else None}
    result, frames = read(b"".join(clips), **options)
    apart = [frame for clip in clips for frame in read(clip, **options)[1]]
    assert statistics(frames, "index", "time") == statistics(apart, "index", "time")
    assert (result.frames_lost, result.frames_damaged) == (0, 0)
    assert any("size changes" in warning for warning in result.warnings)


def test_a_start_in_mid_gop_reads_every_macroblock():
    units = nal_units(make_clip(frames=30, x264="crf=24:bframes=0:keyint=20:scenecut=0"))
    first_slice = next(i for i, unit in enumerate(units) if is_slice(unit))
    result, frames = read(b"".join(units[:first_slice] + units[first_slice + 7 :]))
    whole = read(b"".join(units))[1]
    assert statistics(frames, "index", "time", "order") == statistics(
        whole[7:], "index", "time", "order"
    )
    assert any("key frame" in warning for warning in result.warnings)


def test_fmo_falls_back_to_headers_with_a_warning():
    result = edgevq.score(shared_path("video", "conformance", "x_jcodec_seq_dispersed.264"))
    assert (result.frames, result.frames_damaged, result.probe) == (2, 0, "headers")
    assert any("FMO" in warning for warning in result.warnings)


def test_only_the_base_view_of_mvc_is_read():
    result, _ = read(shared_path("video", "conformance", "MVCSPS-1.264").read_bytes())
    assert result.frames == 9
    assert any("base layer" in warning for warning in result.warnings)
