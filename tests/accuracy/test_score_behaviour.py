"""What must hold of the default models' scores, whatever their coefficients."""

import io
import random
import re

import pytest

import edgevq
from edgevq.settings import PROBES
from edgevq_export.demo import film_photograph
from support import ffmpeg_output, remux
from support.environment import cached_file

# A rise of more than this is "clearly better". Each is under half the model's own error.
SLACK = {"vmaf": 1.5, "vmaf_v1": 1.5, "psnr": 0.3, "ssim": 0.01, "mos": 0.05}

pytestmark = pytest.mark.parametrize("probe", PROBES)


def encode(name, x264, *options, photograph="china"):
    film = cached_file("film.y4m", [photograph], lambda path: film_photograph(photograph, path))
    encoder = ["-c:v", "libx264", "-threads", 1, "-preset", "fast", "-x264-params", x264]
    return ffmpeg_output(name, "-i", film, *options, *encoder)


def scores(clip, probe, **options):
    source = io.BytesIO(clip) if isinstance(clip, bytes) else clip
    return edgevq.score(source, probe=probe, **options).scores


def assert_worsens(series):
    for name, slack in SLACK.items():
        values = [step[name] for step in series]
        for index, value in enumerate(values[1:], start=1):
            assert value <= min(values[:index]) + slack, (name, values)
        assert values[-1] < values[0] - 3 * slack, (name, values)


def without_slices(stream, share):
    """The slices dropped at a higher share include those dropped at a lower one."""
    first, *units = re.split(b"(?=\x00\x00\x01)", stream)
    draws = random.Random(3)
    # The stream's two ends stay, since loss there looks like a late start or an early end.
    middle = [u for u in units[12:-16] if draws.random() >= share or u[3] & 31 not in (1, 5)]
    return b"".join([first, *units[:12], *middle, *units[-16:]])


@pytest.mark.parametrize("photograph", ["china", "flower"])
def test_a_higher_qp_never_scores_clearly_better(probe, photograph):
    clips = [encode("qp.264", f"qp={qp}", photograph=photograph) for qp in range(14, 51, 6)]
    assert_worsens([scores(clip, probe) for clip in clips])


@pytest.mark.parametrize("x264", ["crf=24:slices=4:keyint=25", "crf=24:bframes=0:keyint=25"])
def test_more_loss_never_scores_clearly_better(probe, x264):
    stream = encode("loss.264", x264).read_bytes()
    shares = (0, 0.01, 0.03, 0.1, 0.2, 0.35)
    assert_worsens([scores(without_slices(stream, share), probe) for share in shares])


@pytest.mark.parametrize("container", ["264", "ts", "mkv", "flv", "mov"])
def test_the_container_makes_no_difference(probe, container):
    clip = encode("clip.mp4", "crf=30")
    expected = scores(clip, probe)
    assert scores(remux(clip, f"clip.{container}"), probe) == pytest.approx(expected, rel=1e-4)


def test_a_clip_played_twice_scores_as_it_does_once(probe):
    stream = encode("clip.264", "crf=30").read_bytes()
    once, twice = scores(stream, probe), scores(stream * 2, probe)
    for name, slack in SLACK.items():
        assert twice[name] == pytest.approx(once[name], abs=slack / 4), name


def test_a_clean_still_picture_scores_high(probe):
    clip = encode("still.264", "qp=16", "-vf", "trim=end_frame=1,loop=49:1,setpts=N/25/TB")
    still = scores(clip, probe, display=(512, 288))
    assert still["vmaf"] > 90 and still["psnr"] > 42 and still["ssim"] > 0.97 and still["mos"] > 4


def test_a_larger_display_lowers_only_the_scores_on_the_display(probe):
    clip = encode("clip.mp4", "crf=30")
    small, large = (scores(clip, probe, display=size) for size in ((512, 288), (1920, 1080)))
    assert large.pop("mos") < small.pop("mos") - 0.5
    assert small["vmaf_display"] == pytest.approx(small["vmaf"], abs=1e-3)
    assert large.pop("vmaf_display") < small.pop("vmaf_display") - 15
    assert large == small
