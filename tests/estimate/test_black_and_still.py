"""Black and still pictures. Each fault is put into a moving clip for a known number of frames."""

import math

import pytest

import edgevq
from support import ffmpeg_output

MOVING = "testsrc2=size=192x112:rate=25,noise=alls=6"
BLACK = "drawbox=c=black:t=fill:enable='between(n,30,79)'"  # 2 seconds
FROZEN = "loop=50:1:30,setpts=N/25/TB"
NO_KEYS = "keyint=250:scenecut=0"
CONSTANT_RATE = "bitrate=300:vbv-maxrate=300:vbv-bufsize=300:keyint=25:scenecut=0"
ENCODERS = {
    "key frames at the cuts": ("libx264", "crf=24:min-keyint=5"),
    "weighted prediction": ("libx264", f"crf=24:{NO_KEYS}"),
    "intra blocks": ("libx264", f"crf=24:weightp=0:{NO_KEYS}"),
    "slices and CAVLC": ("libx264", f"crf=24:weightp=0:cabac=0:bframes=0:slices=3:{NO_KEYS}"),
    "fields": ("libx264", f"crf=24:interlaced=1:{NO_KEYS}"),
    "constant rate": ("libx264", f"{CONSTANT_RATE}:nal-hrd=cbr"),
    "hevc": ("libx265", f"crf=26:{NO_KEYS}"),
    "hevc, intra blocks": ("libx265", f"crf=26:weightp=0:{NO_KEYS}"),
    "hevc, constant rate": ("libx265", CONSTANT_RATE),
}
NEAR = 0.21  # a cut shows at the next reference picture, which is up to five frames away


def encode(filters, encoder="weighted prediction", pixels="yuv420p", frames=100):
    codec, parameters = ENCODERS.get(encoder, ("libx264", encoder))
    parameters += ":pools=none:log-level=error" if codec == "libx265" else ""
    return ffmpeg_output(
        "clip.ts",
        *("-f", "lavfi", "-i", f"{MOVING},{filters}", "-frames:v", frames, "-pix_fmt", pixels),
        *("-threads", 1, "-c:v", codec, "-preset", "veryfast", f"-{codec[3:]}-params", parameters),
    )


def warns_of(result, word):
    return any(word in warning for warning in result.warnings)


@pytest.mark.parametrize("encoder", ENCODERS)
def test_black_is_timed(encoder):
    result = edgevq.score(encode(BLACK, encoder))
    assert result.black_seconds == pytest.approx(2, abs=NEAR)
    assert warns_of(result, "black")


@pytest.mark.parametrize("encoder", ENCODERS)
def test_a_freeze_is_timed(encoder):
    result = edgevq.score(encode(FROZEN, encoder))
    assert (result.still_seconds, result.black_seconds) == (pytest.approx(2, abs=NEAR), 0)
    assert warns_of(result, "still") and not warns_of(result, "black")


@pytest.mark.parametrize("encoder", ["weighted prediction", "intra blocks", "hevc, intra blocks"])
@pytest.mark.parametrize("pixels", ["yuvj420p", "yuv420p10le"])
def test_black_in_full_range_and_in_ten_bits(encoder, pixels):
    result = edgevq.score(encode(f"format=yuv420p,{BLACK}", encoder, pixels))
    assert result.black_seconds == pytest.approx(2, abs=NEAR)


def test_black_inside_a_letterbox():
    clip = encode(f"{BLACK},pad=192:176:0:32", "intra blocks")
    assert edgevq.score(clip).black_seconds == pytest.approx(2, abs=NEAR)


@pytest.mark.parametrize("encoder", ["weighted prediction", "intra blocks", "hevc, intra blocks"])
@pytest.mark.parametrize("colour", ["white", "0x404040"])
def test_another_even_colour_is_not_black(encoder, colour):
    assert edgevq.score(encode(BLACK.replace("black", colour), encoder)).black_seconds == 0


@pytest.mark.parametrize("probe", ["parser", "sampled", "decoder"])
def test_a_dark_moving_scene_is_neither(probe):
    result = edgevq.score(encode("lutyuv=y=16+val/12", "crf=18:keyint=25"), probe=probe)
    assert (result.black_seconds, result.still_seconds) == (0, 0)
    assert not warns_of(result, "black") and not warns_of(result, "still")


@pytest.mark.parametrize("encoder", ["crf=24", CONSTANT_RATE])
def test_one_small_moving_thing_is_not_still(encoder):
    scene = "split[a][b];[a]loop=-1:1:0,setpts=N/25/TB,scale=640:360[still];[b]scale=32:32[thing];"
    clip = encode(f"{scene}[still][thing]overlay=x=2*n:y=100", encoder, frames=60)
    assert edgevq.score(clip).still_seconds == 0


def test_a_short_pause_is_not_still():
    assert edgevq.score(encode("loop=15:1:30,setpts=N/25/TB")).still_seconds == 0


def test_all_intra_streams_are_judged_by_their_thumbnails():
    frozen = edgevq.score(encode("loop=-1:1:0,setpts=N/25/TB", "keyint=1"))
    assert frozen.still_seconds > 2.8  # of 4: the second thumbnail comes after a second
    assert edgevq.score(encode("null", "keyint=1")).still_seconds == 0


@pytest.mark.parametrize("probe", ["sampled", "decoder", "headers"])
def test_the_other_probes(probe):
    black = edgevq.score(encode(BLACK, "key frames at the cuts"), probe=probe)
    assert black.still_seconds == pytest.approx(2, abs=NEAR)
    if probe == "headers":
        assert math.isnan(black.black_seconds)
    else:
        assert black.black_seconds == pytest.approx(2, abs=NEAR)


def test_black_is_unknown_without_luma():
    assert math.isnan(edgevq.score(encode(BLACK), luma=False).black_seconds)


def test_each_window_has_its_own_seconds():
    windows = []
    edgevq.score(encode(BLACK), on_window=windows.append)
    assert [w.black_seconds for w in windows] == pytest.approx([0, 0.8, 1, 0.2], abs=NEAR)
    assert [warns_of(w, "black") for w in windows[:3]] == [False, True, True]
    assert all(0 <= w.still_seconds <= w.seconds for w in windows)


def test_a_pause_with_no_frames_is_still():
    source = ["-f", "lavfi", "-i", f"{MOVING},select='not(between(n,30,129))'", "-frames:v", 60]
    clip = ffmpeg_output("clip.mp4", *source, "-fps_mode", "vfr", "-pix_fmt", "yuv420p")
    assert edgevq.score(clip).still_seconds == pytest.approx(4, abs=NEAR)
