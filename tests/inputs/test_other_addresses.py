"""Files and endless streams over HTTP, and RTMP and SRT, from senders on loopback."""

import contextlib
import re
import select
import socket
import threading
import time
from pathlib import Path
from urllib.parse import urlsplit

import av
import pytest

import edgevq
from edgevq.inputs import endless, retries
from monitor.live_rig import (
    NEVER_SILENT,
    ffmpeg_sender,
    free_port,
    live_clip,
    monitoring,
    wait_until,
)
from monitor.scripted_server import scripted_server, self_signed
from support import remux
from support.records import score_json
from support.results import counts

FRAGMENTS = ("-movflags", "frag_keyframe+empty_moov+default_base_moof")


def without_length(parts):
    def answer(request):
        request.send_response(200)
        request.send_header("Connection", "close")
        request.end_headers()
        for part in parts:
            request.wfile.write(part)

    return answer


@pytest.mark.parametrize("name", ["live.ts", "live.mp4", "live.mkv", "live.264"])
def test_a_file_scores_as_on_disk(name):
    data = live_clip(name).read_bytes()
    with scripted_server({"a": data, "b": without_length([data])}) as server:
        results = [edgevq.score(f"{server.url}/{path}") for path in "ab"]
    assert [r.to_json() for r in results] == [edgevq.score(live_clip(name)).to_json()] * 2


@pytest.mark.parametrize("version", ["one", "two"])
def test_a_broken_download_is_resumed_unless_the_file_has_changed(version):
    data = live_clip().read_bytes()

    def answer(request):
        if first := re.search(r"\d+", request.headers["Range"] or ""):
            return 206, {"ETag": version}, data[int(first[0]) :]
        return 200, {"ETag": "one", "Content-Length": len(data)}, data[: len(data) // 2]

    with scripted_server({"a": answer}) as server:
        result = edgevq.score(f"{server.url}/a")
    if version == "one":
        assert (counts(result), result.warnings) == ((75, 0, 0), [])
    else:
        assert 20 < result.frames < 50 and "the download broke off" in result.warnings[0]


def test_what_is_no_video_is_named(monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda _: None)
    refusal = pytest.raises(edgevq.InputError, match=r"no playlist, .* \(this is text")
    with scripted_server({"a": "<html>Log in</html>"}) as server, refusal:
        edgevq.score(f"{server.url}/a")


@pytest.mark.parametrize(("name", "options"), [("a.ts", ()), ("a.flv", ()), ("a.mp4", FRAGMENTS)])
@pytest.mark.parametrize("duration", [2, None])
def test_an_endless_stream_is_stopped_between_two_frames(monkeypatch, name, options, duration):
    monkeypatch.setattr(endless, "USUAL_SECONDS", 0.05)
    monkeypatch.setattr(endless, "_MOST_BYTES_A_SECOND", 40_000)
    data = remux(live_clip(frames=1000), name, *options).read_bytes()

    def parts():
        for start in range(0, len(data), 5000):
            threading.Event().wait(0.01)
            yield data[start : start + 5000]

    with scripted_server({"a": without_length(parts())}) as server:
        result = edgevq.score(f"{server.url}/a", duration=duration, probe="headers")
        assert len(server.requests) == 1
    assert counts(result)[1:] == (0, 0)
    if duration:
        assert 50 <= result.frames < 200 and result.warnings == []
    else:
        assert [text.partition(",")[0] for text in result.warnings] == ["the stream does not end"]


@contextlib.contextmanager
def rtmp_server():
    """It keeps a pace: one that hangs up at once resets the connection of a client that lags."""
    port = free_port()
    url = f"rtmp://127.0.0.1:{port}/live/hunter2"
    with ffmpeg_sender(live_clip("live.mp4"), "-f", "flv", "-listen", 1, url, speed=2):
        wait_until(lambda: re.search(f":{port:04X} 0+:0000 0A", Path("/proc/net/tcp").read_text()))
        yield url


def test_rtmp_is_scored_and_monitored():
    expected = pytest.approx(edgevq.score(live_clip()).scores, rel=0.01)
    with rtmp_server() as url:
        [record], status = score_json(url)
    assert (status, record["frames"], record["scores"], record["warnings"]) == (0, 75, expected, [])
    with rtmp_server() as url, monitoring(url, *NEVER_SILENT) as monitor:
        monitor.notice("the server ended the stream; trying again")
        summary = monitor.finish()
    assert (summary["frames"], summary["scores"]) == (75, expected)
    assert "hunter2" not in str([record, monitor.output.all, monitor.errors.all])


@contextlib.contextmanager
def tls_relay(context, port):
    """Serves each connection in TLS, and passes it on to `port`."""

    def relay(listener):
        with contextlib.suppress(OSError):
            while True:
                client, _ = listener.accept()
                with contextlib.suppress(OSError), context.wrap_socket(client, True) as outer:
                    first = outer.recv(1 << 16)
                    if first:
                        with socket.create_connection(("127.0.0.1", port)) as inner:
                            inner.sendall(first)
                            pass_on({outer: inner, inner: outer})

    def pass_on(peers):
        while ready := select.select(list(peers), [], [], 60)[0]:
            if not (data := ready[0].recv(1 << 16)):
                return
            peers[ready[0]].sendall(data)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, args=(listener,), daemon=True).start()
        yield listener.getsockname()[1]


def test_rtmps_checks_the_certificate(tmp_path, monkeypatch):
    monkeypatch.setattr(retries, "RETRY_SECONDS", ())
    context, certificate, _ = self_signed(tmp_path, "IP:127.0.0.1")
    with rtmp_server() as plain, tls_relay(context, urlsplit(plain).port) as port:
        url = f"rtmps://127.0.0.1:{port}/live/hunter2"
        with pytest.raises(edgevq.InputError, match="certificate is not trusted"):
            edgevq.score(url)
        assert edgevq.score(url, ca_file=str(certificate)).frames == 75


def test_srt_is_read_where_pyav_can_and_otherwise_the_way_is_shown():
    url = f"srt://127.0.0.1:{free_port()}"
    output = ["-f", "mpegts", f"{url}?mode=listener"]
    with ffmpeg_sender(live_clip(), *output, speed=2, loops=10):
        [record], _ = score_json(url, "--duration", 2)
    if "--enable-libsrt" in av._core.library_meta["libavformat"]["configuration"]:
        assert record["frames"] >= 50 and record["loss"]["packets_lost"] == 0
    else:
        assert re.search(r"built without SRT; .*\| edgevq monitor -", record["error"])
