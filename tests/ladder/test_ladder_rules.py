"""Each rule of the verdict, on results that are written by hand."""

import dataclasses

import pytest

from edgevq.inputs.playlists import Arrival, Delivery, Variant
from edgevq.ladder import Observer, Rung, judge
from edgevq.results import Coding, Result


def rung(lines, kbits, shown, *, doubt=6, vmaf=90, qp=26, **fields):
    """Ten seconds at 25 frames a second. `shown` is its VMAF on a 1080p display."""
    scores = {"vmaf": vmaf, "vmaf_display": shown}
    result = Result(
        *(0.0, 10.0, 250, 0, 0, 0, 0, kbits * 1250, lines * 16 // 9, lines, 25.0),
        features={"qp_mean": qp, "display_width": 1920, "display_height": 1080},
        scores=scores,
        intervals={name: (v - doubt, min(v + doubt, 100)) for name, v in scores.items()},
        warnings=[],
        probe="parser",
        model="",
        coding=Coding("High", 3.1, 8),
    )
    return Rung(dataclasses.replace(result, **fields))


def kinds(*rungs):
    return [" ".join(finding.kind for finding in own) for own in judge(rungs)]


def test_a_sound_ladder_has_no_finding():
    rungs = rung(1080, 5000, 94), rung(720, 2500, 84), rung(540, 1300, 72), rung(360, 600, 50)
    assert kinds(*rungs, rung(360, 610, 50)) == [""] * 5  # the last is a backup


def test_a_rung_that_looks_no_better_than_a_cheaper_one():
    assert kinds(rung(1080, 3000, 80), rung(720, 1500, 82)) == ["wasteful", ""]
    [[finding], _] = judge([rung(1080, 3000, 80), rung(720, 1500, 82)])
    assert "2.0 times as much as the 720p rung of 1,500 kbit/s" in finding.text


@pytest.mark.parametrize(
    "dear",
    [
        rung(1080, 3000, 80, doubt=25),
        rung(1080, 1800, 80),
        rung(1080, 3000, 80, codec="hevc"),
        rung(1080, 3000, 80, fps=50.0),
        rung(1080, 3000, 60, frames_lost=50),
        rung(2160, 3000, 80),
    ],
    ids=["unsure", "little dearer", "other codec", "smoother", "loss", "past the display"],
)
def test_what_may_justify_it(dear):
    assert kinds(dear, rung(720, 1500, 82)) == ["", ""]


def test_rungs_too_small_for_the_display_are_not_told_apart():
    assert kinds(rung(144, 120, 1), rung(90, 60, 0)) == ["", ""]


def test_bits_far_past_transparency():
    [[finding], []] = judge([rung(720, 16000, 92, vmaf=99, qp=10), rung(540, 1500, 74)])
    assert finding.kind == "wasteful" and "mean QP 10" in finding.text
    assert kinds(rung(720, 300, 92, vmaf=99, qp=10), rung(540, 200, 74)) == ["", ""]  # a still


def test_a_gap_must_be_sure_and_is_the_upper_rungs():
    [[finding], []] = judge([rung(1080, 4800, 94), rung(270, 300, 35)])
    assert finding.kind == "gap" and "near 540p and 1,200 kbit/s" in finding.text
    assert judge([rung(1080, 4800, 94), rung(270, 300, 35)], is_complete=False) == [[], []]
    assert kinds(rung(720, 4800, 94, doubt=14), rung(720, 1000, 84, doubt=14)) == ["", ""]


def variant(keys=range(0, 10, 2), sizes=(250_000,) * 5, origin=0.0, is_live=False, **declared):
    """1280x720 at 1,000 kbit/s, in five segments that start at key frames."""
    seen, starts = Observer(), list(keys)[:: len(keys) // 5][:5]
    seen.key_times.extend(origin + time + 0.08 for time in keys)
    arrivals = [
        Arrival(origin + t, 2.0, size, False) for t, size in zip(starts, sizes, strict=True)
    ]
    facts = Variant(**{"uri": "a.m3u8", **declared})
    return Rung(
        rung(720, 1000, 80).result, seen, Delivery(facts, not is_live, not is_live, arrivals)
    )


@pytest.mark.parametrize(
    ("declared", "words"),
    [
        ({"resolution": "1920x1080"}, "Declare 1280x720"),
        ({"codecs": "mp4a.40.2,hvc1.1.6.L93.B0"}, "as HEVC, but is H.264"),
        ({"codecs": "avc1.42c01f"}, "Baseline, but is High"),
        ({"codecs": "avc1.64001E"}, "level 3, but is level 3.1"),
        ({"frame_rate": 30}, "Declare 25"),
        ({"bandwidth": 700_000}, "1,000 kbit/s on average"),
        ({"bandwidth": 1_100_000, "sizes": [125_000] * 4 + [750_000]}, "3,000 kbit/s at the peak"),
        ({"bandwidth": 4_000_000}, "pass it over"),
        ({"average_bandwidth": 500_000}, "average bandwidth"),
    ],
)
def test_an_untrue_declaration(declared, words):
    [[finding]] = judge([variant(**declared)])
    assert finding.kind == "manifest" and words in finding.text


@pytest.mark.parametrize(
    "declared",
    [
        {"resolution": "1280x720", "codecs": "avc1.64001f", "frame_rate": 25, "bandwidth": 950_000},
        {"resolution": "1706x720", "codecs": "avc3.640028,ec-3"},
        {"bandwidth": 3_500_000, "has_audio_group": True},
        {"bandwidth": 9_000_000, "is_live": True},
        {"bandwidth": 1_000_000, "sizes": [125_000] * 4 + [750_000], "uri": ""},
    ],
    ids=["exact", "wide pixels", "audio", "read in part", "DASH's buffer"],
)
def test_a_declaration_that_is_true_enough(declared):
    assert judge([variant(**declared)]) == [[]]


def test_key_frames_must_line_up_where_segments_start():
    odd = variant([0, 1.92, 3.84, 5.76, 7.68])
    assert kinds(odd, variant(), variant(origin=1.4)) == ["manifest", "", ""]
    assert "first at 0:01.9" in judge([variant(), odd])[1][0].text
    assert kinds(variant(), variant([0, 0.7, 2, 3.1, 4, 5, 6, 6.2, 8, 9])) == ["", ""]
    live = [variant(origin=origin, is_live=True) for origin in (500, 502.08, 501)]
    assert kinds(*live) == ["", "", "manifest"]
