"""Playlists and endless streams over HTTP."""

import contextlib
import re
import threading

import pytest

import edgevq
from edgevq.inputs import retries
from edgevq.inputs.adaptive import events
from edgevq.inputs.address import parse_address
from edgevq.monitor import adaptive_inlet
from edgevq.monitor.backlog import Backlog, Download, LostSegments, Notice
from edgevq.monitor.http_inlet import receive_http
from edgevq.monitor.streams import Stream
from monitor.live_rig import (
    NEVER_SILENT,
    ffmpeg_sender,
    live_clip,
    monitoring,
    wait_until,
    web_server,
)
from monitor.scripted_server import master, named, playlist, scripted_server, ts_segments
from support import shared_path

NO_LOSS = {"packets_lost": 0, "frames_lost": 0, "frames_damaged": 0}.items()
DATE = "#EXT-X-PROGRAM-DATE-TIME:2024-05-01T"


def test_recordings_are_read_once():
    names = ("live.ts", "live.flv", "live.mp4")
    with scripted_server({name: live_clip(name).read_bytes() for name in names}) as server:
        urls = [f"{server.url}/{name}" for name in names]
        with monitoring(urls, *NEVER_SILENT) as monitor:
            monitor.finish(interrupt=None)
    expected = pytest.approx(edgevq.score(live_clip()).scores, rel=0.01)
    assert [(r["frames"], r["scores"]) for r in monitor.records[-3:]] == [(75, expected)] * 3
    assert len(server.requests) == 3


def test_an_endless_stream_is_followed_through_a_pid_change_and_a_reconnection():
    def endless(request):
        request.send_response(200)
        request.send_header("Connection", "close")
        request.end_headers()
        request.wfile.write(b"".join(ts_segments(2) + ts_segments(2, pid=300, start=2)))

    with (
        scripted_server({"a": [endless, endless, 503]}) as server,
        monitoring(f"{server.url}/a", *NEVER_SILENT) as monitor,
    ):
        monitor.notice("503 Service Unavailable; trying again")
        summary = monitor.finish()
    assert summary["frames"] == 200
    assert summary["loss"].items() >= NO_LOSS


def test_the_shared_playlists_live():
    def growing(text):
        parts = text.split("#EXTINF")
        return ["#EXTINF".join(parts[:count]) for count in range(3, len(parts) + 1)]

    answers = {path.name: path.read_bytes() for path in shared_path("cases", "hls").iterdir()}
    frames = {"pid_change.m3u8": 150, "new_init.m3u8": 150, "clock_jump.m3u8": 125}
    answers |= {name: growing(answers[name].decode()) for name in frames}
    with scripted_server(answers) as server:
        urls = [f"{server.url}/{name}" for name in frames]
        with monitoring(urls, *NEVER_SILENT) as monitor:
            monitor.finish(interrupt=None)
    for summary, count in zip(monitor.records[-3:], frames.values(), strict=True):
        assert (summary["frames"], summary["seconds"]) == (count, pytest.approx(count / 25))
        assert summary["loss"].items() >= NO_LOSS


def test_ffmpegs_live_playlist_that_stops_is_reported_and_not_scored_again(tmp_path):
    path = tmp_path / "a.m3u8"
    output = ["-f", "hls", "-hls_time", 1, "-hls_list_size", 0, "-hls_flags", "temp_file", path]
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(web_server(tmp_path))
        with ffmpeg_sender(live_clip(), *output, speed=2, loops=40):
            wait_until(path.exists)
            monitor = stack.enter_context(monitoring(f"{server.url}/a.m3u8", "--silence", 3))
            monitor.next_with_status("ok")
        listed = path.read_text().count("#EXTINF")
        wait_until(lambda: sum(len(r["segments"]) for r in monitor.records) == listed)
        wait_until(lambda: "has not moved" in monitor.next_with_status("silent")["message"])
        assert monitor.records[-1]["playlist_stalled"]
        summary = monitor.finish()
    assert (summary["status"], summary["frames"]) == ("silent", 25 * listed)
    assert summary["loss"].items() >= NO_LOSS
    assert summary["segment_totals"]["seconds"] == pytest.approx(listed)
    assert summary["segment_totals"]["download_seconds"] > 0


def test_a_slow_segment_and_a_lost_one_are_reported():
    def slow(_):
        threading.Event().wait(0.5)
        return ts_segments()[1]

    answers = named("s", ts_segments()) | {"s1": slow}
    answers["a"] = playlist("s0", "s1", "#EXT-X-GAP", "s2", "s3")
    with scripted_server(answers) as server, monitoring(f"{server.url}/a") as monitor:
        summary = monitor.finish(interrupt=None)
    segments = [segment for record in monitor.records[:-1] for segment in record["segments"]]
    assert [(s["sequence"], s["seconds"]) for s in segments] == [(0, 1), (1, 1), (3, 1)]
    assert segments[1]["download_seconds"] >= 0.5
    assert (summary["loss"]["frames_lost"], summary["segment_totals"]["lost"]) == (25, 1)


def live(prefix, last, is_ended=False, first=0):
    return playlist(*(f"{prefix}{n}" for n in range(last + 1)), first=first, is_ended=is_ended)


def story_of(answers, monkeypatch, choice=None):
    """The segments that the inlet delivers from two variants, and where it changes variant."""
    monkeypatch.setattr(retries, "RETRY_SECONDS", (0.0, 0.0))
    answers = named("h", ts_segments()) | named("l", ts_segments(source="testsrc")) | answers
    answers["a"] = master(low="BANDWIDTH=1000", high="BANDWIDTH=2000")
    backlog = Backlog()
    with scripted_server(answers) as server:
        address = parse_address(f"{server.url}/a")
        stream = Stream(address=address, name="a", settings=edgevq.Settings(variant=choice))
        receive_http(stream, backlog)
    words = {Download: lambda i: str(i.sequence), LostSegments: lambda _: "lost"}
    words[Notice] = lambda item: f"({item.text.rpartition(': ')[2]})"
    items = iter(lambda: backlog.take(0), None)
    return " ".join(words[type(item)](item) for item in items if type(item) in words), server


@pytest.mark.parametrize(("choice", "read", "unread"), [(None, "h", "l"), ("worst", "l", "h")])
def test_only_one_variant_is_read(monkeypatch, choice, read, unread):
    answers = {"high.m3u8": live("h", 1, True), "low.m3u8": live("l", 1, True)}
    story, server = story_of(answers, monkeypatch, choice)
    assert (story, server.count(f"{read}0"), server.count(f"{unread}0")) == ("0 1", 1, 0)


@pytest.mark.parametrize("broken", [404, "<html>", live("absent", 1, True)])
def test_a_broken_variant_does_not_block_a_healthy_one(monkeypatch, broken):
    story, _ = story_of({"high.m3u8": broken, "low.m3u8": live("l", 1, True)}, monkeypatch)
    assert story == "(it cannot be read) 0 1"


def test_a_variant_that_fails_is_left_without_loss_and_returned_to(monkeypatch):
    monkeypatch.setattr(adaptive_inlet, "RETURN_SECONDS", 0.0)
    high = [live("h", 1), live("h", 1), 503, 503, 503, live("h", 5, True)]
    story, server = story_of({"high.m3u8": high, "low.m3u8": live("l", 3)}, monkeypatch)
    assert story == (
        "0 1 (the server answered 503 Service Unavailable) 2 3 (a better one works again) 4 5"
    )
    assert (server.count("l3"), server.count("h5")) == (1, 1)


def test_a_variant_that_stops_is_left(monkeypatch):
    monkeypatch.setattr(events, "STALLED_TARGETS", 0.4)
    story, _ = story_of({"high.m3u8": live("h", 1), "low.m3u8": live("l", 3, True)}, monkeypatch)
    assert story == "0 1 (its playlist has stopped) 2 3"


@pytest.mark.parametrize("numbers", [(1000, 0), (2, 0), (0, 1000), (0, 1)])
@pytest.mark.parametrize("failure", ["stops", 404])
def test_a_backup_with_other_numbers_is_entered_by_its_time_stamps(monkeypatch, numbers, failure):
    monkeypatch.setattr(events, "STALLED_TARGETS", 0.4)
    ours, its = numbers
    high = [live("h", 1, first=ours)] * 2 + [404] * (failure == 404)
    story, _ = story_of({"high.m3u8": high, "low.m3u8": live("l", 3, True, its)}, monkeypatch)
    assert re.sub(r"\(.*\)", "|", story) == f"{ours} {ours + 1} | {its + 2} {its + 3}"


def test_a_backup_with_a_clock_of_its_own_is_entered_by_its_dates(monkeypatch):
    monkeypatch.setattr(events, "STALLED_TARGETS", 0.4)
    answers = named("x", ts_segments(start=5000))
    answers["high.m3u8"] = playlist(DATE + "12:00:01Z", "h0", "h1", first=90, is_ended=False)
    answers["low.m3u8"] = playlist(DATE + "13:00:00.000+01:00", "x0", "x1", "x2", "x3", "x4")
    assert story_of(answers, monkeypatch)[0] == "90 91 (its playlist has stopped) 3 4"


def test_an_unrelated_backup_with_lower_numbers_is_taken_once_it_moves(monkeypatch):
    monkeypatch.setattr(events, "STALLED_TARGETS", 0.4)
    answers = named("x", ts_segments(start=5000)) | {"high.m3u8": live("h", 1, first=1000)}
    answers["low.m3u8"] = [live("x", 1), live("x", 1), live("x", 2), live("x", 3, True)]
    assert story_of(answers, monkeypatch)[0] == "1000 1001 (its playlist has stopped) 2 3"


def test_the_shared_faults_of_segments_are_counted_as_by_score():
    folders = shared_path("cases", "segments"), shared_path("cases", "files")
    paths = [path for folder in folders for path in sorted(folder.glob("*.m3u8"))]
    with web_server(shared_path("cases")) as server:
        urls = [f"{server.url}/{path.parent.name}/{path.name}" for path in paths]
        with monitoring(urls, *NEVER_SILENT, "--probe", "headers") as monitor:
            monitor.finish(interrupt=None)
    for path, summary in zip(paths, monitor.records[-len(paths) :], strict=True):
        result = edgevq.score(path, probe="headers").to_json()
        assert (summary["frames"], summary["loss"]) == (result["frames"], result["loss"]), path.name
