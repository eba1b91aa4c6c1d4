"""Cameras: RTSP from GStreamer's server."""

import contextlib
import itertools
import os
import select
import socket
import socketserver
import subprocess
import threading
import urllib.parse
from pathlib import Path

import pytest

from edgevq.monitor.backlog import Backlog
from edgevq.monitor.reconnection import LAST_RETRY_SECONDS, keep_connected, retry_delays
from monitor.live_rig import NEVER_SILENT, monitoring, running, wait_until
from monitor.scripted_server import self_signed
from support import unavailable

SYSTEM_PYTHON = "/usr/bin/python3"
PASSWORD = "hunter2@/#x"


@contextlib.contextmanager
def rtsp_server(port=0):
    command = [SYSTEM_PYTHON, Path(__file__).with_name("rtsp_server.py"), port, "viewer", PASSWORD]
    if not os.path.exists(SYSTEM_PYTHON):
        unavailable("the system has no Python for GStreamer's bindings")
    with running(command, stdout=subprocess.PIPE) as server:
        yield int(server.stdout.readline() or unavailable("GStreamer's RTSP server is missing"))


def assert_no_password(monitor):
    assert "hunter2" not in "".join(monitor.output.all + monitor.errors.all)


def test_rtsp_goes_silent_with_its_server_and_reconnects():
    with contextlib.ExitStack() as stack:
        with rtsp_server() as port:
            login = f"viewer:{urllib.parse.quote(PASSWORD, safe='')}"
            monitor = stack.enter_context(monitoring(f"rtsp://{login}@127.0.0.1:{port}/live"))
            assert monitor.next_with_status("ok")["width"] == 176
        monitor.notice("connection refused; trying again")
        assert monitor.next_with_status("silent")["scores"] == {}
        with rtsp_server(port):
            assert monitor.next_with_status("ok")["scores"]
            summary = monitor.finish()
    assert summary["reconnects"] >= 2
    assert summary["input"] == f"rtsp://***@127.0.0.1:{port}/live"
    assert_no_password(monitor)


def test_rtsp_over_udp_with_the_password_from_the_environment():
    environment = {**os.environ, "EDGEVQ_PASSWORD": PASSWORD}
    with rtsp_server() as port:
        url = f"rtsp://viewer@127.0.0.1:{port}/live"
        with monitoring(url, "--rtsp-transport", "udp", env=environment) as monitor:
            assert monitor.next_with_status("ok")["scores"]


@pytest.mark.parametrize("codec", ["hevc", "vp9"])
def test_a_camera_that_sends_another_codec(codec):
    environment = {**os.environ, "EDGEVQ_PASSWORD": PASSWORD}
    with rtsp_server() as port:
        url = f"rtsp://viewer@127.0.0.1:{port}/{codec}"
        with monitoring(url, *NEVER_SILENT, env=environment) as monitor:
            window = monitor.next_with_status("ok")
    assert (window["codec"], window["width"], window["loss"]["frames_damaged"]) == (codec, 176, 0)
    assert 0 < window["scores"]["vmaf"] <= 100


def test_a_refused_login_ends_it_and_is_not_shown():
    with (
        rtsp_server() as port,
        monitoring(f"rtsp://viewer:hunter2@127.0.0.1:{port}/live") as monitor,
    ):
        summary = monitor.finish(interrupt=None)
    assert "the login was refused (401 Unauthorized)" in summary["error"]
    assert (summary["status"], summary["reconnects"]) == ("failed", 0)
    assert monitor.process.returncode == 1
    assert_no_password(monitor)


def test_retries_back_off_to_a_ceiling():
    delays = list(itertools.islice(retry_delays(), 12))
    assert delays[0] <= 0.5
    assert all(later > 1.5 * earlier for earlier, later in itertools.pairwise(delays[:6]))
    assert 0.8 * LAST_RETRY_SECONDS <= delays[-1] <= LAST_RETRY_SECONDS


def test_a_playlist_is_asked_for_again_before_its_segments_are_gone(monkeypatch):
    backlog, pauses = Backlog(), []
    monkeypatch.setattr(backlog.closed, "wait", pauses.append)
    keep_connected(lambda: len(pauses) == 10, backlog, resumes=lambda: True)
    assert pauses[0] <= 0.5 < max(pauses) <= 3


@contextlib.contextmanager
def tls_in_front(port, context):
    """Passes on what it is sent to that port on loopback. Gives its own, and all that it passed."""
    passed = []

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with (
                contextlib.suppress(OSError),
                context.wrap_socket(self.request, server_side=True) as client,
                socket.create_connection(("127.0.0.1", port)) as server,
            ):
                while ready := select.select([client, server], [], [], 60)[0]:
                    if not (data := ready[0].recv(65536)):
                        return
                    passed.append(data)
                    (server if ready[0] is client else client).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, args=(0.05,), daemon=True).start()
        yield relay.server_address[1], passed
        relay.shutdown()


def test_rtsps_with_a_certificate_that_is_checked(tmp_path):
    own, authority, _ = self_signed(tmp_path / "own", "IP:127.0.0.1")
    other, _, fingerprint = self_signed(tmp_path / "other", "DNS:camera.invalid")
    environment = {**os.environ, "EDGEVQ_PASSWORD": PASSWORD}
    with (
        rtsp_server() as port,
        tls_in_front(port, own) as (good, _),
        tls_in_front(port, other) as (camera, _),
        tls_in_front(port, other) as (stranger, passed),
    ):
        (tmp_path / "a.toml").write_text(f"""
            [stream.authority]
            url = "rtsps://viewer@127.0.0.1:{good}/live"
            ca-file = "{authority.parent}"
            [stream.fingerprint]
            url = "rtsps://viewer@127.0.0.1:{camera}/live"
            fingerprint = "{fingerprint}"
            [stream.untrusted]
            url = "rtsps://viewer@127.0.0.1:{stranger}/live"
            [stream.changed]
            url = "rtsps://viewer@127.0.0.1:{stranger}/live"
            fingerprint = "{"0" * 64}"
        """)
        with monitoring(tmp_path / "a.toml", env=environment) as monitor:
            wait_until(lambda: len({r["input"] for r in monitor.records if r["scores"]}) == 2)
            monitor.finish()
    errors = {record["input"]: record.get("error") for record in monitor.records[-4:]}
    assert errors["authority"] is errors["fingerprint"] is None
    assert "certificate is not trusted" in errors["untrusted"]
    assert "does not have the fingerprint" in errors["changed"]
    assert passed == []
