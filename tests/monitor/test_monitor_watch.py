"""Statuses and own drops, on a clock that the test turns."""

from edgevq.monitor.backlog import Backlog, Disconnected, Dropped, Start
from edgevq.monitor.reports import Status
from edgevq.monitor.watch import Watch
from edgevq.settings import Settings
from edgevq.source import Chunk
from monitor.live_rig import live_clip
from transport.wire_formats import VIDEO_PID, pid_of, pieces

NULL_PACKETS = Chunk((b"\x47\x1f\xff\x10" + b"\xff" * 184) * 7)


def playing_watch(restarts):
    reports = []
    watch = Watch(
        "test", Settings(), silence=2, restarts=restarts, on_report=reports.append, on_notice=print
    )
    watch.handle(Chunk(live_clip().read_bytes()))
    assert [report.status for report in reports] == [Status.OK] * 2
    return watch, reports


def test_no_score_follows_a_silence_when_the_connection_then_breaks():
    watch, reports = playing_watch(restarts=False)
    for _ in range(8):
        watch.pass_time(0.5)
    watch.handle(Disconnected("gone", 1))
    watch.pass_time(1)
    assert [(r.status, r.window) for r in reports[2:]] == [(Status.SILENT, None)] * 4
    assert reports[-1].message == "gone"
    assert watch.finish()[1].frames == 75


def test_a_pause_in_a_pipe_damages_nothing():
    watch, reports = playing_watch(restarts=False)
    data = live_clip().read_bytes()
    watch.handle(Start("ts"))
    watch.handle(Chunk(data[:30001]))
    watch.pass_time(5)
    watch.handle(Chunk(data[30001:]))
    result = watch.finish()[1]
    assert (result.frames, result.frames_damaged, result.packets_lost) == (150, 0, 0)
    assert reports[-1].status is Status.OK


def test_data_without_video_does_not_keep_the_last_score():
    watch, reports = playing_watch(restarts=True)
    for _ in range(5):
        watch.handle(NULL_PACKETS)
        watch.pass_time(1)
    assert (reports[-1].status, reports[-1].window) == (Status.NO_VIDEO, None)


def test_a_stream_that_turns_scrambled_says_so():
    watch, reports = playing_watch(restarts=True)
    packets = [p for p in pieces(live_clip().read_bytes(), 188) if pid_of(p) == VIDEO_PID]
    for _ in range(6):
        watch.handle(Chunk(b"".join(p[:3] + bytes([p[3] | 0x80]) + p[4:] for p in packets)))
        watch.pass_time(1)
    assert reports[-1].status is Status.NO_VIDEO
    assert "scrambled" in reports[-1].message


def test_a_full_backlog_marks_what_it_drops():
    backlog = Backlog(max_bytes=10000)
    for _ in range(100):
        backlog.offer(NULL_PACKETS)
    *kept, mark = iter(lambda: backlog.take(0), None)
    assert 0 < len(kept) < 10
    assert mark == Dropped(100 - len(kept))
    backlog.offer(NULL_PACKETS)
    assert backlog.take(0) == NULL_PACKETS


def test_video_is_not_forgotten_when_the_format_changes():
    watch, _ = playing_watch(restarts=True)
    watch.handle(Start("rtp"))
    watch.handle(Chunk(b"not RTP"))
    assert watch.finish()[1].frames == 75
