"""What the core asks of its allocator, and what it does when refused. Runs under the sanitizers."""

import subprocess

import pytest
from device_support import HEADERS, HERE, PARSER, SAMPLED

from support import av1_streams, build_c_program, make_clip
from support.hevc_streams import x265

ERROR_MEMORY = -2
CODEC_HEVC, CODEC_AV1 = 2, 3
each_probe = pytest.mark.parametrize("probe", [PARSER, SAMPLED, HEADERS])


def run(stream, *arguments):
    program = build_c_program(HERE / "memory.c", "firmware_sim/box/arena.c", sanitize=True)
    result = subprocess.run([program, *map(str, arguments)], input=stream, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    pairs = (line.split(" ", 1) for line in result.stdout.decode().splitlines())
    return {key: value if key == "message" else int(value) for key, value in pairs}


def stream_of(size, frames=12, x264="keyint=4", pixels="yuv420p"):
    settings = f"ref=4:bframes=2:b-pyramid=none:crf=35:{x264}"
    clip = make_clip(size=size, frames=frames, x264=settings, options=["-pix_fmt", pixels])
    return clip.read_bytes()


@each_probe
def test_1080p_with_four_references_fits_3_5_mib(probe):
    result = run(stream_of((1920, 1080), 8), "arena", probe, 1920, 1080, 4, 8, 1, 0)
    assert (result["status"], result["frames"]) == (0, 8)
    assert result["peak"] <= result["needed"] <= 3.5 * 2**20


@pytest.mark.parametrize("codec", ["cabac=1", "cabac=0", "hevc"])
def test_slices_larger_than_all_the_memory_are_read_whole(codec):
    noise = {"size": (1024, 576), "frames": 2, "options": ["-vf", "noise=alls=100:allf=t+u"]}
    if codec == "hevc":
        clip = x265("lossless=1:ref=1:bframes=0:rd=1", pixels="yuv444p", **noise)
    else:
        noise["options"] += ["-pix_fmt", "yuv444p"]
        clip = make_clip(x264=f"qp=0:ref=1:{codec}", **noise)
    stream = clip.read_bytes()
    result = run(stream, "arena", PARSER, 1024, 576, 2, 8, 3, 0)
    assert len(stream) / 2 > result["needed"]
    assert (result["status"], result["frames"], result["damaged"]) == (0, 2, 0)
    assert result["late_requests"] == 0


@each_probe
@pytest.mark.parametrize(
    ("x264", "pixels", "depth", "chroma"),
    [("keyint=4", "yuv420p", 8, 1), ("tff=1", "yuv420p", 8, 1), ("slices=4", "yuv444p10le", 10, 3)],
)
def test_stated_memory_suffices_and_nothing_is_allocated_later(probe, x264, pixels, depth, chroma):
    stream = stream_of((176, 144), 12, x264, pixels)
    result = run(stream * 3, "arena", probe, 176, 144, 4, depth, chroma, 0)
    assert (result["status"], result["frames"], result["late_requests"]) == (0, 36, 0)
    assert result["peak"] > 0.8 * result["needed"]


def test_hevc_2160p_main_10_with_four_references_fits_16_mib():
    tools = "ref=4:bframes=1:b-adapt=0:rd=1:rc-lookahead=2:lookahead-slices=0:sao=0:qp=40"
    clip = x265(tools, pixels="yuv420p10le", size=(3840, 2160), frames=2, source="color")
    result = run(clip.read_bytes(), "arena", PARSER, 3840, 2160, 4, 10, 1, 0, CODEC_HEVC)
    assert (result["status"], result["frames"]) == (0, 2)
    assert result["peak"] <= result["needed"] <= 16 * 2**20


@pytest.mark.parametrize(("depth", "references", "codec"), [(8, 8, 0), (10, 4, CODEC_AV1)])
def test_av1_1080p_fits_8_mib(depth, references, codec):
    flat = {"graph": "color=size={2}x{3}", "size": (1920, 1080), "frames": 2}
    pixels = "yuv420p10le" if depth > 8 else "yuv420p"
    clip = av1_streams.svt("--preset 10 --scm 1", pixel_format=pixels, **flat)
    stream = b"".join(av1_streams.packets_of(clip))
    result = run(stream, "arena", PARSER, 1920, 1080, references, depth, 1, 0, codec)
    assert (result["status"], result["frames"]) == (0, 2)
    assert result["peak"] <= result["needed"] <= 8 * 2**20


@each_probe
def test_stated_memory_suffices_as_the_codec_changes(probe):
    hevc = x265("ctu=16:ref=4:b-pyramid=0", size=(176, 144), frames=12).read_bytes()
    result = run((hevc + stream_of((176, 144))) * 2, "arena", probe, 176, 144, 4, 8, 1, 0)
    assert (result["status"], result["frames"]) == (0, 48)


@each_probe
def test_arena_for_the_largest_size_serves_as_the_size_changes(probe):
    stream = b"".join(stream_of(size) for size in [(176, 144), (320, 240), (64, 48), (320, 240)])
    result = run(stream, "arena", probe, 320, 240, 4, 8, 1, 0)
    assert (result["status"], result["frames"]) == (0, 48)


@each_probe
def test_arena_one_byte_too_small_is_a_clear_error(probe):
    arguments = [stream_of((176, 144)), "arena", probe, 176, 144, 4, 8, 1]
    enough = run(*arguments, 0)
    result = run(*arguments, enough["needed"] - enough["peak"] + 1)
    assert (result["status"], result["held"]) == (ERROR_MEMORY, 0)
    assert "memory" in result["message"]


@each_probe
def test_each_allocation_may_fail(probe):
    stream = b"".join(stream_of(size) for size in [(64, 48), (176, 144), (320, 240)])
    requests = run(stream, "refuse", probe, 0)["requests"]
    assert requests >= 4
    for refused in range(1, requests + 1):
        result = run(stream, "refuse", probe, refused)
        assert (result["status"], result["held"]) == (ERROR_MEMORY, 0)
        assert "memory" in result["message"]
        if refused > 1:  # the context opened, and so must go on to the sizes that it can hold
            assert result["frames"] >= 24
