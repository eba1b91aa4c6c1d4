"""Statuses and own drops, on a clock that the test turns."""

import pytest

from edgevq.inputs.source import Chunk
from edgevq.monitor.backlog import (
    Backlog,
    Datagrams,
    Disconnected,
    Download,
    Dropped,
    PlaylistState,
    Start,
)
from edgevq.monitor.reports import Status
from edgevq.monitor.watch import Watch
from edgevq.monitor.wording import report_line
from edgevq.session import Session
from edgevq.settings import Settings
from monitor.live_rig import live_clip
from monitor.scripted_server import ts_segments
from support import make_clip
from transport.wire_formats import VIDEO_PID, RtpSender, pid_of, pieces, split_frames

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
    datagram = Datagrams([NULL_PACKETS.data])
    for _ in range(100):
        backlog.offer(datagram)
    *kept, mark = iter(lambda: backlog.take(0), None)
    assert 0 < len(kept) < 10
    assert mark == Dropped(100 - len(kept))
    backlog.offer(datagram)
    assert backlog.take(0) == datagram


def test_video_is_not_forgotten_when_the_format_changes():
    watch, _ = playing_watch(restarts=True)
    watch.handle(Start("rtp"))
    watch.handle(Chunk(b"not RTP"))
    assert watch.finish()[1].frames == 75


def test_an_outage_counts_from_its_start_and_is_one_stall():
    watch, _ = playing_watch(restarts=True)
    for _ in range(10):
        watch.pass_time(0.5)
    watch.handle(Chunk(live_clip().read_bytes()))
    summary = watch.finish().to_json()
    assert (summary["outage_seconds"], summary["stalls"], summary["stall_seconds"]) == (5, 1, 5)
    assert summary["status"] == "ok"


def session_mos_of(reports, stalls):
    """From the windows that were reported, with stalls as pairs of length and media time."""
    session = Session()
    for report in reports:
        if report.window:
            session.play(report.window.scores["mos"], report.window.seconds)
    for stall in stalls:
        session.stall(*stall)
    return pytest.approx(session.summary().scores["session_mos"], abs=1e-4)


def test_an_outage_is_a_stall_of_the_viewing_and_the_wait_for_a_sender_is_none():
    reports = []
    watch = Watch("a", Settings(), silence=2, restarts=True, on_report=reports.append, on_notice=id)
    for _ in range(2):
        for _ in range(10):
            watch.pass_time(0.5)
        watch.handle(Chunk(live_clip().read_bytes()))
    score = watch.finish().to_json()["session_mos"]
    assert sum(report.window.seconds for report in reports if report.window) == pytest.approx(6)
    assert score == session_mos_of(reports, [(5, 3)])
    in_outage = [r.session_mos for r in reports if r.status is Status.SILENT and r.session_mos]
    assert in_outage[0] > in_outage[1] > in_outage[-1]


def test_a_model_with_no_mos_has_no_session_mos():
    watch = Watch("a", Settings(scores=False), silence=2, restarts=True, on_report=id, on_notice=id)
    watch.handle(Chunk(live_clip().read_bytes()))
    assert watch.finish().to_json()["session_mos"] is None


@pytest.mark.parametrize(("late", "stall"), [(3.5, 0), (7, 1)])
def test_a_late_segment_stalls_a_player_only_once_its_buffer_is_empty(late, stall):
    """It starts three segments of 2 s behind."""
    watch = Watch("a", Settings(), silence=60, restarts=False, on_report=print, on_notice=print)
    watch.handle(Download(0, 2.0, 0.1))
    watch.handle(PlaylistState(2.0, 0.0, is_stalled=False, is_at_live_edge=True))
    for sequence, seconds in enumerate([2, 2, late, 0.5, 2], 1):
        watch.pass_time(seconds)
        watch.handle(Download(sequence, 2.0, 0.1))
    totals = watch.finish().report.totals
    assert (totals.stalls, totals.stall_seconds) == (stall, stall)


def test_a_slow_download_lowers_the_score_of_the_viewing():
    reports = []
    watch = Watch(
        "a", Settings(), silence=60, restarts=False, on_report=reports.append, on_notice=id
    )
    for sequence, (segment, seconds) in enumerate(zip(ts_segments(4), [0.5, 1, 1, 7], strict=True)):
        watch.pass_time(seconds)
        watch.handle(Download(sequence, 1.0, seconds))
        watch.handle(Chunk(segment))
        watch.handle(PlaylistState(1.0, 0.0, is_stalled=False, is_at_live_edge=True))
        if sequence == 2:
            played = sum(report.window.seconds for report in reports)
    score = watch.finish().to_json()["session_mos"]
    assert score == session_mos_of(reports, [(0.5, 0), (7 - 3, played)])


def test_a_packet_lost_from_a_slow_stream_is_no_outage():
    """At 5 frames a second, 32 packets would take over six seconds to come."""
    clip = make_clip("slow.264", size=(64, 48), frames=75, fps=5, x264="crf=40:bframes=0:aud=1")
    sender, reports = RtpSender(), []
    watch = Watch("a", Settings(), silence=2, restarts=True, on_report=reports.append, on_notice=id)
    watch.handle(Start("rtp"))
    for number, frame in enumerate(split_frames(clip.read_bytes())):
        packets = sender.video([frame], start=number * 90000 // 5)
        watch.handle(Datagrams(packets[: -1 if number == 30 else None]))
        watch.pass_time(0.2)
    assert {report.status for report in reports} == {Status.OK}
    assert watch.finish().result.packets_lost == 1


def test_black_and_still_time_reach_the_lines_and_the_totals():
    black = make_clip("black.ts", frames=100, options=["-vf", "drawbox=c=black:t=fill"])
    reports = []
    watch = Watch("a", Settings(), silence=2, restarts=True, on_report=reports.append, on_notice=id)
    watch.handle(Chunk(black.read_bytes()))
    totals = watch.finish().report.totals
    assert reports[2].to_json()["picture"] == {"black_seconds": 1, "still_seconds": 1}
    assert "black 1.0 s  still 1.0 s" in report_line(reports[2], with_name=False)
    assert totals.black_seconds == pytest.approx(4)
    assert 3 <= totals.still_seconds <= 4  # a still picture is known for one only after a second


def test_rtp_without_parameter_sets_gets_the_hint():
    frames = split_frames(live_clip("live.264").read_bytes())
    bare = [[unit for unit in frame if unit[0] & 31 not in (7, 8)] for frame in frames]
    reports = []
    watch = Watch("a", Settings(), silence=2, restarts=True, on_report=reports.append, on_notice=id)
    watch.handle(Start("rtp"))
    for packet in RtpSender().video(bare):
        watch.handle(Datagrams([packet]))
        watch.pass_time(0.1)
    assert reports[-1].status is Status.NO_VIDEO
    assert "--sdp" in reports[-1].message
    assert "--sdp" in watch.finish().error
