"""What the jobs are drawn from. Nothing is encoded here."""

import hashlib
from collections import Counter
from pathlib import Path

import pytest

from edgevq.errors import Error
from edgevq_export.corpus import plans, sources
from edgevq_export.corpus.recipe import Recipe
from edgevq_export.labels.ffmpeg import run_tool

SOURCE = sources.Source("any", "any", Path("any.mp4"), 1920, 1080, 25, 300)


def planned(rounds=300, **settings):
    return [plans.plan_job(SOURCE, number, Recipe(**settings)) for number in range(rounds)]


def test_version_1_draws_what_the_first_release_drew():
    drawn = [
        (
            job.original.filters,
            job.original.frames,
            job.parent,
            job.damages[0].kind,
            job.damages[0].seed,
            [(e.encoding.rate_mode, e.encoding.level, e.encoding.options) for e in job.encodes],
        )
        for job in planned(200, plan="version-1", loss_patterns={"a": "01"})
    ]
    # The digest of the same list, made with the first release's code.
    assert hashlib.sha256(repr(drawn).encode()).hexdigest()[:16] == "cf7a2df919a70c67"


def test_the_mixed_plan_covers_the_stated_range():
    jobs = planned()
    encodes = [encode for job in jobs for encode in job.encodes]
    assert {job.original.height for job in jobs} >= {144, 360, 720, 1080}
    assert {job.original.fps for job in jobs} >= {10, 25, 60}
    assert {encode.encoding.level for encode in encodes} >= set(range(12, 52))
    assert len({encode.encoding.rate_mode for encode in encodes}) == 7
    assert Counter(encode.encoding.encoder for encode in encodes)["openh264"] > 100
    assert {encode.change["kind"] for encode in encodes if encode.change} == {"starved", "drained"}
    assert any(job.switch for job in jobs)
    assert len({job.damages[0].kind for job in jobs}) == 5


def test_one_seed_gives_both_codecs_the_same_originals_and_losses():
    for h264, hevc in zip(planned(50), planned(50, codec="hevc"), strict=True):
        assert (h264.original, h264.damages) == (hevc.original, hevc.damages)
        for encode in hevc.encodes:
            if encode.encoding.encoder == "kvazaar":
                assert encode.size[0] % 8 == encode.size[1] % 8 == 0


def test_ladders_span_the_stated_ratios():
    ratios = [job.display[1] / e.size[1] for job in planned(plan="ladder") for e in job.encodes]
    assert (min(ratios), max(ratios)) == pytest.approx((0.5, 4.5), abs=0.05)
    (job,) = planned(1, plan="ladder", display_lines=1080)
    assert [encode.size[1] for encode in job.encodes] == [1080, 720, 540, 480, 360, 240]


@pytest.mark.parametrize("plan", ["mixed", "ladder"])
def test_vmaf_v1_gets_pictures_that_it_can_measure(plan):
    model = "vmaf_v1.0.16_3d0h"
    sizes = {e.size for job in planned(plan=plan, vmaf_model=model) for e in job.encodes}
    assert min(width for width, _ in sizes) >= 480
    assert min(height for _, height in sizes) == 360
    with pytest.raises(Error, match="at least 360 lines"):
        Recipe(vmaf_model=model, max_lines=240)


def test_a_test_scene_stays_one():
    first, second, third = map(sources.read_test_scenes, (1, 2, 3))
    assert first < second < third
    assert (len(first), len(second), len(third)) == (11, 24, 37)


def test_brief_clips_are_small_but_some_are_long_or_large():
    jobs = planned(plan="brief")
    pixels = [job.original.width * job.original.height * job.original.frames for job in jobs]
    assert sorted(pixels)[len(pixels) // 2] < 3e6
    assert max(job.original.frames for job in jobs) > 90
    assert max(job.original.height for job in jobs) == 1080
    assert min(encode.encoding.level for job in jobs for encode in job.encodes) <= 4
    assert any("dark" in job.original.effects for job in jobs)


@pytest.mark.parametrize(
    ("drawn", "needed"),
    [(("ultrafast", "bframes=7"), "rc-lookahead=8"), (("no-deblock=1", "slices="), "sao=0")],
)
def test_x265_is_spared_the_settings_that_it_refuses_or_hangs_on(drawn, needed):
    jobs = planned(1500, codec="hevc")
    settings = [" ".join(encode.encoding.options) for job in jobs for encode in job.encodes]
    risky = [text for text in settings if all(part in text for part in drawn)]
    assert risky and all(needed in text for text in risky)


def test_a_tool_that_hangs_is_stopped():
    with pytest.raises(Error, match="encoding: stopped, as it had not ended"):
        run_tool(["sleep", "60"], "encoding", timeout=0.1)
