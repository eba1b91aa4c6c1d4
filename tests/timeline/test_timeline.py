"""The timeline on streams that are only described, so that every truth is known by construction."""

import random
import subprocess
from dataclasses import dataclass, replace

import pytest

from support import ROOT, build_c_program

NO_TIME = -(2**63)
STEP = 3600
GROUP = 25
# A repeating run in decoding order: each frame's kind and its place in the run when shown.
# Capitals are references.
PATTERNS = {
    "plain": [("P", 1)],
    "layered": [("p", 1), ("P", 2)],
    "b_frames": [("P", 3), ("b", 1), ("b", 2)],
    "pyramid": [("P", 4), ("B", 2), ("b", 1), ("b", 3)],
}
FILE, TS, RTP = range(3)  # evq_counting
REORDER = {"plain": 0, "layered": 0, "b_frames": 1, "pyramid": 2}


@dataclass(frozen=True)
class Picture:
    kind: str
    place: int
    time: int
    order: int
    frame_num: int
    packets_lost: int = 0


@dataclass(frozen=True)
class Outcome:
    frames: list
    rate: float
    moving_rate: float
    outage: float
    rate_assumed: bool
    warns_of_jump: bool

    @property
    def lost(self):
        return [(kind, time) for kind, lost, time, *_ in self.frames if lost]

    @property
    def frames_lost(self):
        return sum(lost + more for _, lost, _, _, more in self.frames)

    @property
    def seconds(self):
        return sum(frame[3] for frame in self.frames)


def make_stream(pattern, groups=4, clock=lambda place: place * STEP):
    pictures = []
    for start in range(0, groups * GROUP, GROUP):
        run = PATTERNS[pattern]
        steps = [(kind, base + at) for base in range(0, GROUP - 1, len(run)) for kind, at in run]
        frame_num = 0
        for kind, place in [("I", 0), *steps]:
            time = clock(start + place)
            pictures.append(Picture(kind, start + place, time, 2 * place, frame_num % 16))
            frame_num += kind.isupper()
    return pictures


def untimed(place):
    return NO_TIME


def with_gap_frames(pictures):
    """Adds the frames that 8.2.5.2 infers from gaps in frame_num."""
    expected = None
    for picture in pictures:
        while expected is not None and picture.kind != "I" and expected != picture.frame_num:
            yield Picture("L", -1, NO_TIME, picture.order, expected)
            expected = (expected + 1) % 16
        yield picture
        expected = (picture.frame_num + picture.kind.isupper()) % 16


@pytest.fixture(scope="module")
def play():
    core = sorted((ROOT / "csrc/timeline").glob("*.c"))
    flags = ["-fsanitize=undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
    program = build_c_program("tests/timeline/timeline_driver.c", core=core, flags=flags)

    def run(pictures, pattern, *, rate=0, reorder=None, gaps=True, carriage=FILE):
        reorder = REORDER[pattern] if reorder is None else reorder
        lines = [f"{rate} {2 if pattern == 'plain' else 0} {reorder} {carriage}"]
        for p in with_gap_frames(pictures) if gaps else pictures:
            lines.append(f"{p.kind} {p.time} {p.order} {p.frame_num} {p.packets_lost}")
        result = subprocess.run([program], input="\n".join(lines), capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        *rows, last = (line.split() for line in result.stdout.splitlines())
        frames = [(row[0], row[1] == "1", int(row[2]), float(row[3]), int(row[4])) for row in rows]
        return Outcome(frames, *map(float, last[:3]), *(flag == "1" for flag in last[3:]))

    return run


def without(pictures, *indexes):
    gone = set(indexes)
    return [picture for index, picture in enumerate(pictures) if index not in gone]


@pytest.mark.parametrize("reorder", [None, 255])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_counted_times_follow_the_display_order(play, pattern, reorder):
    stream = make_stream(pattern, clock=untimed)
    outcome = play(stream, pattern, rate=25, reorder=reorder)
    assert [frame[2] for frame in outcome.frames] == [p.place * STEP for p in stream]
    assert (outcome.rate, outcome.rate_assumed, outcome.lost) == (25, False, [])


@pytest.mark.parametrize("declared", [0, 25, 1000, 90000, 0.001])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_time_stamps_outrank_the_declared_rate(play, pattern, declared):
    outcome = play(make_stream(pattern, clock=lambda place: place * 9000), pattern, rate=declared)
    assert outcome.rate == pytest.approx(10, rel=1e-4)
    assert outcome.seconds == pytest.approx(10, rel=1e-3)
    assert not outcome.rate_assumed


@pytest.mark.parametrize("clock", [untimed, lambda place: place, lambda place: 7])
def test_a_rate_is_assumed_when_nothing_gives_a_sane_one(play, clock):
    outcome = play(make_stream("plain", clock=clock), "plain", rate=90000)
    assert (outcome.rate, outcome.rate_assumed, outcome.lost) == (25, True, [])


def test_stamps_rounded_to_milliseconds_give_the_declared_rate(play):
    stream = make_stream("pyramid", clock=lambda place: round(place * 3003 / 90) * 90)
    assert play(stream, "pyramid", rate=30000 / 1001).rate == pytest.approx(29.97003, abs=1e-4)


def test_stamps_in_decoding_order_are_no_loss(play):
    stream = [replace(p, time=i * STEP) for i, p in enumerate(make_stream("pyramid"))]
    outcome = play(stream, "pyramid")
    assert (outcome.lost, outcome.rate) == ([], pytest.approx(25))


@pytest.mark.parametrize("pattern", PATTERNS)
def test_only_some_frames_need_a_stamp(play, pattern):
    stream = make_stream(pattern)
    stream = [replace(p, time=NO_TIME) if i % 5 else p for i, p in enumerate(stream)]
    outcome = play(stream, pattern)
    assert (outcome.lost, outcome.rate) == ([], pytest.approx(25, rel=0.01))


@pytest.mark.parametrize("reorder", [None, 255])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_any_one_lost_frame_is_counted_once(play, pattern, reorder):
    stream = make_stream(pattern)
    for index in range(1, 55):
        outcome = play(without(stream, index), pattern, reorder=reorder)
        assert len(outcome.lost) == 1, stream[index]
        assert outcome.rate == pytest.approx(25, rel=1e-3), stream[index]
        if index > 5:
            assert outcome.lost[0][0] == stream[index].kind.upper(), stream[index]


@pytest.mark.parametrize("pattern", ["b_frames", "pyramid", "layered"])
def test_picture_order_alone_reveals_a_disposable_frame(play, pattern):
    stream = make_stream(pattern, clock=untimed)
    for index, picture in enumerate(stream[:55]):
        if picture.kind.islower():
            outcome = play(without(stream, index), pattern, rate=25)
            assert outcome.lost == [(picture.kind.upper(), picture.place * STEP)]


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_lost_idr_is_one_frame_even_without_stamps(play, pattern):
    outcome = play(without(make_stream(pattern, clock=untimed), 2 * GROUP), pattern, rate=25)
    assert [kind for kind, _ in outcome.lost] == ["I"]


@pytest.mark.parametrize("carriage", [TS, RTP])
@pytest.mark.parametrize("length", [2, 5, 16, GROUP, 40])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_burst_is_counted_in_full(play, pattern, length, carriage):
    stream = make_stream(pattern, groups=6)
    for start in range(GROUP + 1, 2 * GROUP + 1, 3):
        rest = without(stream, *range(start, start + length))
        rest[start - 1] = replace(rest[start - 1], packets_lost=length)
        assert len(play(rest, pattern, carriage=carriage).lost) == length, start


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("carriage", [FILE, TS, RTP])
def test_time_stamps_alone_give_a_warning_and_no_loss(play, pattern, carriage):
    stream = without(make_stream(pattern), *range(GROUP, 2 * GROUP))
    outcome = play(stream, pattern, carriage=carriage)
    assert (outcome.lost, outcome.warns_of_jump) == ([], carriage != RTP)


@pytest.mark.parametrize("group", range(3))
def test_a_short_group_shows_that_its_end_was_lost(play, group):
    end = (group + 1) * GROUP
    assert play(without(make_stream("plain"), end - 2, end - 1), "plain").frames_lost == 2


@pytest.mark.parametrize("pattern", PATTERNS)
def test_late_key_frames_are_no_loss(play, pattern):
    stream = make_stream(pattern, clock=lambda place: (place + 3 * (place // GROUP)) * STEP)
    outcome = play(stream, pattern)
    assert (outcome.lost, outcome.seconds) == ([], pytest.approx((4 * GROUP + 9) / 25))


@pytest.mark.parametrize("carriage", [FILE, RTP])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_still_takes_time_and_is_no_low_frame_rate(play, pattern, carriage):
    for start in [1, *range(40, 60), 99]:
        stream = make_stream(pattern, clock=lambda at, s=start: (at + 500 * (at >= s)) * STEP)
        stream[start - 1] = replace(stream[start - 1], packets_lost=int(carriage == RTP))
        outcome = play(stream, pattern, carriage=carriage)
        assert outcome.lost == [], start
        assert (outcome.rate, outcome.moving_rate) == pytest.approx((100 / 24, 25)), start


@pytest.mark.parametrize("frames_off", [-(10**6), -75, -14, -3, 3, 14, 75, 10**6])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_stray_stamp_changes_nothing(play, pattern, frames_off):
    for stray in range(44, 56):
        stream = make_stream(
            pattern, clock=lambda at, s=stray: (at + frames_off * (at == s)) * STEP
        )
        outcome = play(stream, pattern)
        assert (outcome.lost, outcome.warns_of_jump) == ([], False), stray
        assert outcome.rate == pytest.approx(25), stray


@pytest.mark.parametrize("seconds", [1, 55, 65, 590])
@pytest.mark.parametrize("carriage", [TS, RTP])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_an_outage_is_counted_in_full(play, pattern, carriage, seconds):
    length = 25 * seconds + 8
    rest = without(make_stream(pattern, groups=seconds + 5), *range(59, 59 + length))
    rest[58] = replace(rest[58], packets_lost=length if carriage == RTP else 7)
    outcome = play(rest, pattern, carriage=carriage)
    assert (outcome.frames_lost, outcome.warns_of_jump) == (length, False)
    assert outcome.outage == pytest.approx(length / 25, abs=0.2)
    assert outcome.seconds == pytest.approx(seconds + 5)


def test_a_longer_leap_than_any_outage_gets_a_warning(play):
    stream = make_stream("plain", clock=lambda place: (place + 25 * 700 * (place >= 50)) * STEP)
    stream[49] = replace(stream[49], packets_lost=7)
    outcome = play(stream, "plain", carriage=TS)
    assert (outcome.lost, outcome.warns_of_jump, outcome.rate) == ([], True, pytest.approx(25))


@pytest.mark.parametrize("carriage", [FILE, RTP])
@pytest.mark.parametrize("pattern", ["layered", "b_frames", "pyramid"])
def test_a_layer_that_is_left_out_for_a_while_is_no_loss(play, pattern, carriage):
    stream = [p for p in make_stream(pattern) if p.kind.isupper() or not 30 <= p.place < 70]
    outcome = play(stream, pattern, carriage=carriage)
    assert (outcome.lost, outcome.seconds) == ([], pytest.approx(4))


@pytest.mark.parametrize("pattern", PATTERNS)
def test_random_loss_is_counted(play, pattern):
    stream = make_stream(pattern, groups=8)
    for seed in range(20):
        dropped = random.Random(seed).sample(range(1, len(stream) - 8), 12)
        assert len(play(without(stream, *dropped), pattern).lost) == 12, sorted(dropped)


@pytest.mark.parametrize("clock", [untimed, lambda place: place * STEP])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_recording_may_begin_and_end_anywhere(play, pattern, clock):
    stream = make_stream(pattern, clock=clock)
    for start in range(9):
        for end in (start + 2, start + 5, 52, 53, 54, 55):
            assert play(stream[start:end], pattern, rate=25).lost == [], (start, end)


@pytest.mark.parametrize("pattern", ["b_frames", "pyramid"])
def test_byte_streams_that_are_joined_after_an_anchor_have_no_loss(play, pattern):
    stream = make_stream(pattern, clock=untimed)
    assert stream[13].kind == "P"
    assert play(stream[:14] + stream, pattern, rate=25).lost == []


@pytest.mark.parametrize("grid", [True, False])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_variable_rate_is_no_loss(play, pattern, grid):
    for seed in range(10):
        draw = random.Random(seed)
        times = [0]
        for _ in range(4 * GROUP):
            steps = draw.choice([1, 1, 1, 1, 2, 3, 20]) if grid else draw.uniform(0.3, 3)
            times.append(times[-1] + round(steps * STEP))
        outcome = play(make_stream(pattern, clock=times.__getitem__), pattern)
        assert outcome.lost == []
        assert 4 * GROUP / outcome.rate == pytest.approx(times[-2] / 90000, rel=0.02)


@pytest.mark.parametrize("jump", [-(10**9), -50 * STEP, 12345, 10**9, 2**62])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_jump_of_the_clock_is_no_loss(play, pattern, jump):
    stream = make_stream(pattern, clock=lambda place: place * STEP + jump * (place >= 2 * GROUP))
    outcome = play(stream, pattern, carriage=TS)
    assert (outcome.lost, outcome.rate) == ([], pytest.approx(25, rel=0.04))


@pytest.mark.parametrize("pattern", ["plain", "pyramid"])
def test_frames_stamped_anew_after_a_loss_are_still_missed(play, pattern):
    rest = without(make_stream(pattern), 10, 11, 12, 40, 63)
    outcome = play([replace(p, time=i * STEP) for i, p in enumerate(rest)], pattern)
    assert (len(outcome.lost), outcome.rate) == (5, pytest.approx(25, rel=0.01))


def test_a_jittery_clock_does_not_change_the_count(play):
    for seed in range(10):
        draw = random.Random(seed)
        stream = make_stream("plain", clock=lambda at, d=draw: at * STEP + d.randrange(STEP // 2))
        assert len(play(without(stream, 10, 11, 12, 40, 63, 64), "plain").lost) == 6, seed


def test_a_sub_layer_with_legal_gaps_is_no_loss(play):
    stream = [p for p in make_stream("plain") if p.place % GROUP % 2 == 0]
    assert play(stream, "plain", gaps=False).lost == []


def test_claimed_gaps_buy_bounded_work(play):
    stream = make_stream("plain", groups=8, clock=lambda place: place * STEP)
    stream[30:] = [
        replace(p, time=p.time + i * 50 * 90000, packets_lost=1) for i, p in enumerate(stream[30:])
    ]
    outcome = play(stream, "plain")
    assert len(outcome.lost) <= 1200 + 3 * len(stream) < outcome.frames_lost


def test_nonsense_gives_finite_durations(play):
    draw = random.Random(1)
    extremes = [NO_TIME, NO_TIME + 1, 2**63 - 1, 0, 2**60, -(2**60)]
    pictures = [
        Picture(
            draw.choice("IPBbpL"),
            0,
            draw.choice([*extremes, *[draw.randrange(10**6)] * 12]),
            draw.choice([2**31 - 1, -(2**31), draw.randrange(-50, 50), draw.randrange(50)]),
            draw.randrange(65536),
            draw.choice([0, 0, 0, 2**32 - 1]),
        )
        for _ in range(5000)
    ]
    for pattern in PATTERNS:
        outcome = play(pictures, pattern, gaps=False)
        assert all(0 < frame[3] < 1e6 for frame in outcome.frames)
        assert len(outcome.frames) <= 1200 + 5 * len(pictures)
