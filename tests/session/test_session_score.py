"""The score of a whole viewing: its properties, its features, and the meter's own session."""

import math
import random

import pytest

import edgevq
from support import make_clip

ROUNDING = 2e-6  # of float32, on a scale to 5


def score(seconds, stalls=()):
    session = edgevq.Session()
    for mos in seconds:
        session.play(mos)
    for at, length in stalls:
        session.stall(length, at)
    return session.summary().scores["session_mos"]


def random_viewing(draw):
    seconds = []
    for _ in range(draw.randint(1, 12)):
        seconds += [draw.uniform(1, 5)] * draw.choice((1, 2, 10, 40))
    places = [draw.choice((0, draw.uniform(0, len(seconds)))) for _ in range(draw.randint(0, 4))]
    return seconds, [(at, draw.expovariate(0.3)) for at in places]


@pytest.mark.parametrize("seed", range(3))
def test_nothing_worse_raises_the_score(seed):
    draw = random.Random(seed)
    for _ in range(60):
        seconds, stalls = random_viewing(draw)
        limit = score(seconds, stalls) + ROUNDING
        worse, place = list(seconds), draw.randrange(len(seconds))
        worse[place] = draw.uniform(1, worse[place])
        assert score(worse, stalls) <= limit
        more = list(stalls)
        more.insert(draw.randint(0, len(stalls)), (draw.choice((0, place)), draw.expovariate(1)))
        assert score(seconds, more) <= limit
        longer = [(at, length + draw.choice((0, 0.01, 5))) for at, length in stalls]
        assert score(seconds, longer) <= limit


@pytest.mark.parametrize("length", [1, 60, 7200])
@pytest.mark.parametrize("mos", [1, 2.7, 5])
def test_a_steady_viewing_scores_its_own_mos(mos, length):
    assert score([mos] * length) == pytest.approx(mos, abs=ROUNDING)


def test_each_cause_costs_something():
    calm = [3.0] * 30 + [4.5] * 30
    assert score(calm) > score(calm[::-1]) + 0.2  # the end is remembered
    assert score(calm) > score(([3.0] * 5 + [4.5] * 5) * 6) + 0.1
    assert score(calm) > score(calm, [(0, 5)]) > score(calm, [(30, 5)])
    assert score(calm, [(30, 6)]) > score(calm, [(20, 2), (30, 2), (40, 2)])


def test_long_viewings_are_judged_by_how_often_they_stall():
    def hours(count):
        session = edgevq.Session()
        for _ in range(12 * count):
            session.play(4.5, 300)
            session.stall(3)
        return session.summary().scores["session_mos"]

    assert hours(240) == pytest.approx(hours(2), abs=0.02)
    assert 3.5 < hours(240) < 4.4
    assert score([4.5] * 7200, [(100, 3)]) > 4.45


def test_the_features_by_hand():
    session = edgevq.Session()
    session.stall(2)
    session.play(2, 10)
    session.stall(1)
    session.stall(3)  # the same stall goes on
    session.play(4, 30)
    session.stall(9)
    held = (2 * 10 + 4 * 30 - 2 * 30 * (1 - math.exp(-1))) / 40
    late = 2 * 0.25**4 + 4 * (1 - 0.25**4)
    expected = [40, 3.5, late, held, 2, 2, 13, 2 + 3]
    assert list(session.features.values()) == pytest.approx(expected, rel=1e-5)


def test_wrong_values_are_refused_and_change_nothing():
    session = edgevq.Session()
    with pytest.raises(edgevq.InputError, match="nothing has been played"):
        session.summary()
    session.play(4)
    for call, values in [(session.play, (6,)), (session.play, (math.nan,)), (session.stall, (-1,))]:
        with pytest.raises(edgevq.UsageError):
            call(*values)
    assert session.summary().scores == {"session_mos": pytest.approx(4)}
    with pytest.raises(edgevq.Error, match="cannot score a viewing"):
        edgevq.Session("default-parser")


@pytest.mark.parametrize("windows", [True, False])
def test_a_meter_plays_its_windows_and_takes_stalls(windows):
    clip, seen = make_clip(frames=100), []
    edgevq.score(clip, on_window=seen.append)
    with edgevq.Meter(windows=windows) as meter:
        meter.feed(clip.read_bytes())
        meter.flush()
        meter.session.stall(2, at=1.5)
        found = meter.session.summary().scores["session_mos"]
    assert found == pytest.approx(score([w.scores["mos"] for w in seen], [(1.5, 2)]), abs=1e-4)
