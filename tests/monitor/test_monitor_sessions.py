"""RTSP from GStreamer's server, and HLS from FFmpeg."""

import contextlib
import itertools
import os
import socket
import ssl
import subprocess
import urllib.parse
from pathlib import Path

import pytest

import edgevq
from edgevq.monitor.session_inlet import LAST_RETRY_SECONDS, retry_delays
from monitor.live_rig import ffmpeg_sender, live_clip, monitoring, running, wait_until, web_server
from support import make_clip, require_tool, unavailable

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


def test_a_wrong_password_is_named_but_not_shown():
    with (
        rtsp_server() as port,
        monitoring(f"rtsp://viewer:hunter2@127.0.0.1:{port}/live") as monitor,
    ):
        monitor.notice("401 Unauthorized")
        assert "401" in monitor.finish()["error"]
    assert monitor.process.returncode == 1
    assert_no_password(monitor)


def test_retries_back_off_to_a_ceiling():
    delays = list(itertools.islice(retry_delays(), 12))
    assert delays[0] <= 0.5
    assert all(later > 1.5 * earlier for earlier, later in itertools.pairwise(delays[:6]))
    assert 0.8 * LAST_RETRY_SECONDS <= delays[-1] <= LAST_RETRY_SECONDS


def write_hls(clip, playlist, *options):
    output = ["-f", "hls", "-hls_time", 1, "-hls_list_size", 0, *options, playlist]
    with ffmpeg_sender(clip, *output, speed=0) as sender:
        assert sender.wait(60) == 0


@pytest.mark.parametrize("segments", ["mpegts", "fmp4"])
def test_a_finished_playlist_is_read_once_and_scores_as_the_file_does(tmp_path, segments):
    write_hls(live_clip("live.mp4"), tmp_path / "a.m3u8", "-hls_segment_type", segments)
    with web_server(tmp_path) as server, monitoring(f"{server.url}/a.m3u8") as monitor:
        summary = monitor.finish(interrupt=None)
    assert (summary["frames"], summary["loss"]["frames_damaged"]) == (75, 0)
    assert summary["scores"] == pytest.approx(edgevq.score(live_clip()).scores, rel=0.01)


def test_encrypted_segments_over_https_with_a_certificate_that_is_checked(tmp_path):
    key, certificate = tmp_path / "tls.key", tmp_path / "tls.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=127.0.0.1"
    command = [require_tool("openssl"), *request.split(), "-keyout", key, "-out", certificate]
    command += ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    (tmp_path / "aes.key").write_bytes(bytes(range(16)))
    (tmp_path / "key.txt").write_text(f"aes.key\n{tmp_path / 'aes.key'}\n")
    write_hls(live_clip(), tmp_path / "a.m3u8", "-hls_key_info_file", tmp_path / "key.txt")
    with web_server(tmp_path, tls=tls) as server:
        with monitoring(f"{server.url}/a.m3u8") as monitor:
            monitor.notice("certificate")
        assert server.requests == []
        trusting = {**os.environ, "SSL_CERT_FILE": str(certificate)}
        with monitoring(f"{server.url}/a.m3u8", env=trusting) as monitor:
            assert monitor.finish(interrupt=None)["frames"] == 75


@pytest.mark.parametrize("name", ["live.ts", "live.flv"])
def test_one_stream_over_http(name):
    clip = live_clip(name)
    with web_server(clip.parent) as server, monitoring(f"{server.url}/{name}") as monitor:
        assert monitor.next_with_status("ok")["frames"] == 25


def test_the_best_variant_of_a_master_playlist_is_taken(tmp_path):
    write_hls(make_clip("small.ts", size=(64, 48)), tmp_path / "small.m3u8")
    write_hls(live_clip(), tmp_path / "large.m3u8")
    variants = [
        f"#EXT-X-STREAM-INF:BANDWIDTH={n}\n{v}.m3u8" for n, v in ((9, "small"), (10, "large"))
    ]
    (tmp_path / "master.m3u8").write_text("\n".join(["#EXTM3U", *variants, ""]))
    with web_server(tmp_path) as server, monitoring(f"{server.url}/master.m3u8") as monitor:
        summary = monitor.finish(interrupt=None)
    assert (summary["width"], summary["frames"]) == (176, 75)


def test_a_live_playlist_that_stalls_is_silent_and_is_not_scored_again(tmp_path):
    playlist = tmp_path / "a.m3u8"
    output = ["-f", "hls", "-hls_time", 1, "-hls_flags", "temp_file", playlist]
    with contextlib.ExitStack() as stack:
        with web_server(tmp_path) as server, ffmpeg_sender(live_clip(), *output, speed=2, loops=40):
            wait_until(playlist.exists)
            monitor = stack.enter_context(monitoring(f"{server.url}/a.m3u8", "--silence", 3))
            for _ in range(4):
                assert monitor.next_with_status("ok")["loss"]["frames_damaged"] == 0
        monitor.notice("connection refused")
        with web_server(tmp_path, server.server_port) as server:
            last_segment = "/" + playlist.read_text().split()[-1]
            wait_until(lambda: last_segment in server.requests)
            for _ in range(2):
                monitor.next_with_status("silent")
            summary = monitor.finish()
    assert monitor.process.returncode == 0
    assert summary["frames"] <= 25 * len(list(tmp_path.glob("*.ts")))


@pytest.mark.parametrize(
    "line",
    [
        "#EXTINF:3,\nfile://{folder}/secret.ts",
        "#EXTINF:3,\ncrypto:{folder}/secret.ts",
        "#EXTINF:3,\nconcat:{folder}/secret.ts",
        "#EXTINF:3,\nsubfile,,start,0,end,0,,:{folder}/secret.ts",
        "#EXTINF:3,\ntcp://127.0.0.1:{port}/a.ts",
        '#EXT-X-KEY:METHOD=AES-128,URI="file://{folder}/secret.ts"\n#EXTINF:3,\nnoise.ts',
        '#EXT-X-MAP:URI="file://{folder}/secret.ts"\n#EXTINF:3,\nnoise.ts',
        "#EXT-X-STREAM-INF:BANDWIDTH=1\nfile://{folder}/secret.ts",
        "#EXT-X-STREAM-INF:BANDWIDTH=1\ntcp://127.0.0.1:{port}/a.m3u8",
    ],
)
def test_a_playlist_opens_no_file_and_no_other_protocol(tmp_path, line):
    """The file is a named pipe, so a monitor that opened it would block, and never try again."""
    os.mkfifo(tmp_path / "secret.ts")
    (tmp_path / "noise.ts").write_bytes(bytes(1600))
    with socket.create_server(("127.0.0.1", 0)) as bystander:
        line = line.format(folder=tmp_path, port=bystander.getsockname()[1])
        text = f"#EXTM3U\n#EXT-X-TARGETDURATION:3\n{line}\n#EXT-X-ENDLIST\n"
        (tmp_path / "a.m3u8").write_text(text)
        with web_server(tmp_path) as server, monitoring(f"{server.url}/a.m3u8") as monitor:
            monitor.notice("trying again")
        assert "/a.m3u8" in server.requests
        bystander.setblocking(False)
        with pytest.raises(BlockingIOError):
            bystander.accept()
