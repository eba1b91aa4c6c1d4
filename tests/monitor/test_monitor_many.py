"""Several streams in one process, from URLs or from a list."""

import os
import pty
import re
import socket
import subprocess

import pytest

import edgevq
from edgevq.cli.main import build_parser
from edgevq.cli.monitor import streams_of
from edgevq.monitor.stream_list import read_stream_list
from monitor.live_rig import (
    NEVER_SILENT,
    fetch,
    live_clip,
    monitoring,
    running,
    send_datagrams,
    wait_until,
)
from monitor.scripted_server import playlist, scripted_server, ts_segments
from support import ROOT, edgevq_command
from transport.wire_formats import pieces

LIST = """
probe = "headers"   # for all

[[stream]]
name = "Entrée"
url = "rtsp://viewer@127.0.0.1/live"
password = "a@b"
rtsp_transport = "udp"
sdp = "a.sdp"

[[stream]]
Name = "news"
URL = "udp://127.0.0.1:5000"
probe = "Sampled"
window = 5
plain = true
"""


def streams(*arguments):
    return streams_of(build_parser().parse_args(["monitor", *map(str, arguments)]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_list_as_people_save_it(tmp_path, encoding):
    (tmp_path / "a.sdp").touch()
    (tmp_path / "a.TOML").write_bytes(LIST.replace("\n", "\r\n").encode(encoding))
    camera, news = streams(tmp_path / "a.TOML", "--window", 2)
    assert (camera.name, camera.address.url) == ("Entrée", "rtsp://viewer:a%40b@127.0.0.1/live")
    assert (camera.rtsp_transport, camera.settings.sdp) == ("udp", str(tmp_path / "a.sdp"))
    assert (camera.settings.probe, camera.settings.window) == ("headers", 2)
    assert news.settings == edgevq.Settings(probe="sampled", window=5, plain=True)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("window = 5", "windw = 5", "stream news: there is no key 'windw'"),
        ("window = 5", "window = -1", "stream news: window: must be a positive"),
        ("window = 5", "metrics = 9464", "on the command line"),
        ('"news"', '"Entrée"', "two streams have the name"),
        ('"news"', "\u201cnews\u201d", "line 12.*curly quotes"),
        ("window = 5", "window =\u00a05", "line 15.*no-break spaces"),
        ("URL =", "link =", "stream news: it has no url"),
        ("udp://", "ftp://", "stream news: edgevq does not open ftp://"),
        ("[[stream]]", "[[camera]]", "lists no stream"),
    ],
)
def test_a_mistake_in_a_list_is_named(tmp_path, old, new, words):
    (tmp_path / "a.toml").write_text(LIST.replace(old, new), "utf-8")
    with pytest.raises(edgevq.UsageError, match=words):
        streams(tmp_path / "a.toml")


def test_the_example_list():
    assert len(streams(ROOT / "deploy/streams.toml")) == 4


def test_urls_that_differ_only_in_their_secrets_get_distinct_names():
    first, second = streams("http://127.0.0.1/a?key=1", "http://127.0.0.1/a?key=2")
    assert (first.name, second.name) == ("http://127.0.0.1/a?key=***", f"{first.name} (2)")


def test_one_streams_failure_leaves_the_others_alone(tmp_path):
    answers = {"locked": 401, "a": playlist("s"), "s": ts_segments()[0]}
    with scripted_server(answers) as server, socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        (tmp_path / "a.toml").write_text(f"""
            [streams]
            locked = "{server.url.replace("//", "//me:hunter2@")}/locked"
            taken = "udp://127.0.0.1:{taken.getsockname()[1]}"
            recording = "{server.url}/a"
            live = "udp://127.0.0.1:0"
        """)
        with monitoring(tmp_path / "a.toml", "--metrics", 0, *NEVER_SILENT) as monitor:
            url, port = monitor.notice(r"http://\S+/metrics")[0], monitor.port
            wait_until(
                lambda: sum(r["status"] in ("failed", "ended") for r in monitor.records) == 3
            )
            send_datagrams(port, pieces(live_clip().read_bytes(), 1316))
            wait_until(lambda: monitor.records[-1]["input"] == "live")
            page = fetch(url)
            monitor.finish()
    assert re.findall(r'edgevq_status\{status="(\w+)",stream="(\w+)"\} 1', page) == [
        *(("failed", "locked"), ("failed", "taken"), ("ended", "recording"), ("ok", "live"))
    ]
    assert set(re.findall(r'edgevq_score\{.*stream="(\w+)"', page)) == {"live"}
    locked, busy, recording, live = monitor.records[-4:]
    assert "login was refused" in locked["error"]
    assert "already in use" in busy["error"]
    assert (recording["frames"], live["frames"], monitor.process.returncode) == (25, 75, 1)
    assert server.count("locked") == 2  # once to learn how to log in, and once with the login
    assert "hunter2" not in "".join(monitor.output.all + monitor.errors.all)


def test_the_live_view_has_a_row_for_each():
    screen, terminal = pty.openpty()
    command = edgevq_command("monitor", "-", "udp://127.0.0.1:0", "--duration", 90, *NEVER_SILENT)
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "120", "NO_COLOR": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": terminal, "stderr": subprocess.DEVNULL}
    with running(command, env=environment, **pipes) as monitor:
        os.close(terminal)
        monitor.stdin.write(live_clip().read_bytes())
        monitor.stdin.flush()
        shown = b""
        while not re.search(rb"udp://.*starting.*\n.*stdin.* ok .*VMAF \d.*176x144", shown):
            shown += os.read(screen, 65536)
    os.close(screen)


@pytest.mark.parametrize("written", ["12.50", "1234", "0x1F", "1_000", "+12", "1e3", "true"])
def test_a_password_or_name_without_quotes_is_taken_as_written(written, tmp_path):
    (path := tmp_path / "streams.toml").write_text(
        f'[[stream]]\nurl = "rtsp://me@camera/live"\nPassword = {written} # bare\nname={written}'
    )
    [entry] = read_stream_list(str(path))
    assert (entry["password"], entry["name"]) == (written, written)
