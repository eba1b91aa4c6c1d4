"""Dynamic manifests, on a clock that only the follower's pauses turn, and from a live packager."""

import contextlib
import email.utils
import time

import pytest
from dash_files import by_number, dash_clip, dash_segments, mpd, period, timeline

import edgevq
from edgevq.inputs import retries
from edgevq.inputs.adaptive.events import Delivered, Missing, Pause
from edgevq.inputs.adaptive.follower import Follower
from edgevq.inputs.address import parse_address
from edgevq.inputs.http import Client
from edgevq.inputs.playlists import Variant
from edgevq.inputs.trust import Trust
from edgevq.monitor.backlog import Backlog, Download, LostSegments
from edgevq.monitor.http_inlet import receive_http
from edgevq.monitor.streams import Stream
from monitor.live_rig import NEVER_SILENT, ffmpeg_sender, monitoring, wait_until, web_server
from monitor.scripted_server import scripted_server

START = 1_700_000_000
LIVE = 'type="dynamic" minimumUpdatePeriod="PT1S" availabilityStartTime="2023-11-14T22:13:20Z"'


def follow(monkeypatch, manifest, made_at=lambda number: number, seconds=12, skew=0):
    """Joins 2.5 s in. `manifest` and `made_at` count from the start, on the server's clock.

    Returns the segments that were read, with | for a break and -N for N that were lost.
    """
    now, story = [2.5], []
    monkeypatch.setattr(time, "time", lambda: START + now[0] + skew)
    monkeypatch.setattr(
        "http.server.BaseHTTPRequestHandler.date_time_string",
        lambda *_: email.utils.formatdate(START + now[0], usegmt=True),
    )

    def once_made(number):
        return lambda _: dash_segments()[f"s{number}"] if made_at(number) <= now[0] else 404

    answers = {f"s{number}": once_made(number) for number in range(1, 9)}
    answers |= {"init": dash_segments()["init"], "a": lambda _: manifest(now[0])}
    with scripted_server(answers) as server:
        follower = Follower(Client(f"{server.url}/a", Trust()), lambda: now[0])
        for event in follower.follow(Variant(id="v")):
            if isinstance(event, Delivered):
                story += ["|"] * (event.after_break and bool(story))
                story.append(str(round(event.media.extent.start) + 1))
            elif isinstance(event, Missing):
                story.append(f"-{event.count}")
            elif isinstance(event, Pause):
                story += ["stalled"] * (event.is_stalled and story[-1] != "stalled")
                now[0] += event.seconds
            if now[0] > seconds:
                break
    return " ".join(story)


def by_clock(depth=60):
    return lambda _: mpd(period(by_number()), f'{LIVE} timeShiftBufferDepth="PT{depth}S"')


def sliding(now):
    """Its segments are named by time, so nothing in it numbers them."""
    newest = min(int(now), 8)
    entries = f'<S t="{newest - 1}" d="1" r="1"/>'
    return mpd(period(timeline(entries).replace("Number", "Time")), LIVE)


@pytest.mark.parametrize("skew", [0, 300, -300])
def test_the_servers_clock_says_which_segments_exist(monkeypatch, skew):
    assert follow(monkeypatch, by_clock(), seconds=7.9, skew=skew) == "1 2 3 4 5 6 7"


def test_an_encoder_that_is_late_loses_nothing_and_one_that_stops_is_reported(monkeypatch):
    assert follow(monkeypatch, by_clock(), lambda n: n + 6 * (n > 3), 25) == (
        "1 2 3 stalled 4 5 6 7 8 stalled"
    )
    assert follow(monkeypatch, by_clock(depth=4), seconds=40) == "1 2 3 4 5 6 7 8 stalled"


def test_a_segment_is_lost_once_the_encoder_has_gone_on(monkeypatch):
    assert follow(monkeypatch, by_clock(), lambda n: 99 if n == 4 else n, 10) == (
        "1 2 3 -1 | 5 6 7 8"
    )


def test_what_the_server_no_longer_kept_before_we_joined_is_no_loss(monkeypatch):
    assert follow(monkeypatch, by_clock(), lambda n: 99 if n == 1 else n, 4.9) == "2 3 4"


def test_a_sliding_timeline_is_read_once_and_what_passed_unseen_is_lost(monkeypatch):
    assert follow(monkeypatch, sliding) == "1 2 3 4 5 6 7 8 stalled"
    broken = follow(monkeypatch, lambda now: 503 if 2.9 < now < 6.5 else sliding(now), seconds=9)
    assert broken == "1 2 -2 | 5 6 7 8"


def test_periods_come_and_go_and_the_presentation_ends(monkeypatch):
    def manifest(now):
        periods = [period(by_number(), 'start="PT0S"')] * (now < 5)
        periods += [period(by_number('duration="1" startNumber="6"'), 'start="PT4S"')] * (now > 3)
        ending = LIVE.replace('minimumUpdatePeriod="PT1S"', 'mediaPresentationDuration="PT7S"')
        return mpd("".join(periods), LIVE if now < 6 else ending)

    assert follow(monkeypatch, manifest, lambda _: 0, seconds=99) == "1 2 3 4 | 6 7 8"


def test_the_next_copy_is_fetched_from_its_location(server):
    def listing(count):
        return period(timeline(f'<S d="1" r="{count - 1}"/>'))

    server.answers |= dash_segments() | {"moved": mpd(listing(3))}
    server.answers["a"] = mpd(f"<Location>moved</Location>{listing(2)}", LIVE)
    with pytest.raises(edgevq.InputError, match="--duration"):
        edgevq.score(f"{server.url}/a")
    assert edgevq.score(f"{server.url}/a", duration=3).frames == 75


@pytest.mark.parametrize("has_timeline", [0, 1])
def test_ffmpegs_live_manifest_is_monitored_to_its_end(tmp_path, has_timeline):
    path = tmp_path / "a.mpd"
    output = ["-f", "dash", "-seg_duration", 1, "-use_timeline", has_timeline, path]
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(web_server(tmp_path))
        stack.enter_context(ffmpeg_sender(dash_clip(frames=150), *output, speed=1))
        wait_until(path.exists)
        url = f"{server.url}/a.mpd"
        monitor = stack.enter_context(monitoring(url, *NEVER_SILENT, "--probe", "headers"))
        summary = monitor.finish(interrupt=None)
    assert (summary["frames"], summary["loss"]["frames_lost"]) == (150, 0)


def test_the_monitor_leaves_a_representation_whose_segments_fail():
    high = by_number().replace('"s$', '"high$')
    low = f'<Representation id="low" bandwidth="500">{by_number()}</Representation>'
    text = mpd(period(high), 'mediaPresentationDuration="PT8S"').replace("</Ada", f"{low}</Ada")
    answers = dash_segments() | {f"high{n}": dash_segments()[f"s{n}"] for n in range(1, 6)}
    answers |= {"a": text}
    backlog = Backlog()
    with scripted_server(answers) as server, pytest.MonkeyPatch.context() as patch:
        patch.setattr(retries, "RETRY_SECONDS", (0.0,))
        address = parse_address(f"{server.url}/a")
        receive_http(Stream(address=address, name="a", settings=edgevq.Settings()), backlog)
    items = list(iter(lambda: backlog.take(0), None))
    assert [item.sequence for item in items if isinstance(item, Download)] == [1, 2, 3, 4, 5, 8]
    assert sum(isinstance(item, LostSegments) for item in items) == 2
