"""RTSP from cameras with odd habits: logins, clocks, transports and descriptions."""

import base64
import contextlib
import socket
import subprocess
import sys
import threading

import pytest

import edgevq
from edgevq.errors import InputError
from edgevq.inputs.address import parse_address
from edgevq.inputs.trust import LoginRefused
from edgevq.monitor.backlog import Backlog, Datagrams, Disconnected, End, Start
from edgevq.monitor.rtsp.clock_steps import StepRemover
from edgevq.monitor.rtsp.description import find_track
from edgevq.monitor.rtsp.inlet import receive_rtsp
from edgevq.monitor.rtsp.srtp import Decrypter
from edgevq.monitor.streams import Stream
from edgevq.settings import Settings
from monitor.live_rig import (
    NEVER_SILENT,
    PATIENCE,
    ffmpeg_sender,
    live_clip,
    monitoring,
    wait_until,
)
from monitor.scripted_camera import (
    AUDIO,
    GOODBYE,
    METADATA,
    RECORDING,
    SESSION,
    VIDEO,
    camera,
    sender_report,
)
from support import require_tool, unavailable
from transport.wire_formats import RtpSender, flatten, split_frames, transport_stream

PACKETS = [RtpSender(sequence=n).packet(b"\x41\x9a", 3600 * n) for n in range(9)]
SHORT = ([*PACKETS, GOODBYE], SESSION + RECORDING + VIDEO)


def frames():
    return split_frames(live_clip("live.264").read_bytes())


@contextlib.contextmanager
def receiving(url, **options):
    """Gives a function that takes the inlet's next item."""
    stream = Stream(address=parse_address(url), name="", settings=Settings(), **options)
    backlog = Backlog()

    def run():
        try:
            receive_rtsp(stream, backlog)
            backlog.put(End())
        except Exception as error:
            backlog.put(End(error))

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield lambda: backlog.take(PATIENCE)
    finally:
        backlog.close()
        thread.join(PATIENCE)


def received(url, **options):
    """The packets of one session, and the item that ended it."""
    packets = []
    with receiving(url, **options) as take:
        while isinstance(item := take(), Start | Datagrams):
            packets += getattr(item, "datagrams", [])
    return packets, item


@pytest.mark.parametrize("qop", [True, False])
@pytest.mark.parametrize("algorithm", ["MD5", "MD5-sess", "SHA-256", "SHA-256-sess", "SHA-512-256"])
def test_each_digest(algorithm, qop):
    with camera(*SHORT, algorithm=algorithm, qop=qop) as server:
        assert received(server.url) == (PACKETS, End())
    assert server.wrong_logins == 0
    with camera(*SHORT, algorithm=algorithm, qop=qop) as server:
        server.password = "another"
        _, end = received(server.url)
    assert isinstance(end.error, LoginRefused)
    assert server.wrong_logins == 1  # cameras lock an account after a few
    assert "hunter2" not in repr(server.requests)


def test_an_unknown_digest_is_not_blamed_on_the_password():
    with camera(*SHORT, algorithm="SHA3-256") as server:
        _, end = received(server.url)
    assert "SHA3-256" in str(end.error)
    assert "password" not in str(end.error)


def test_the_session_is_kept_alive_through_a_new_nonce_and_a_refused_method():
    def script(method, _):
        if method == "GET_PARAMETER":
            server.nonce = "second"
            return ["501 Not Implemented"]

    def renewed():
        return any('"second"' in h.get("authorization", "") for _, _, h in server.requests)

    ping = b"OPTIONS * RTSP/1.0\r\nCSeq: 77\r\n\r\n"
    with camera([*PACKETS, ping], algorithm="SHA-256", timeout=1, script=script) as server:
        with receiving(server.url):
            wait_until(renewed)
        wait_until(lambda: "TEARDOWN" in server.methods())
    assert ("RTSP/1.0", "200", {"cseq": "77"}) in server.requests
    assert [server.methods().count(method) for method in ("PLAY", "GET_PARAMETER")] == [1, 1]
    assert server.requests[-1][2]["session"] == "7"


@pytest.mark.parametrize(
    ("offered", "asked"), [("tcp", None), ("udp", None), ("tcp", "tcp"), ("udp", "udp")]
)
def test_the_transport_is_one_that_the_camera_offers(offered, asked):
    with camera(*SHORT, transports=[offered]) as server:
        assert received(server.url, rtsp_transport=asked) == (PACKETS, End())


def test_a_transport_that_is_refused_is_named():
    with camera(*SHORT, transports=["udp"]) as server:
        _, end = received(server.url, rtsp_transport="tcp")
    assert end.reason.endswith("over TCP: it answered 461 Unsupported Transport")


def test_multicast_from_a_camera_in_a_network_of_its_own():
    program = (
        "from monitor.test_monitor_cameras import *\n"
        "with camera(*SHORT, transports=['multicast']) as server:\n"
        "    assert received(server.url) == (PACKETS, End())"
    )
    network = [require_tool("unshare"), "-rn"]
    if subprocess.run([*network, "true"], capture_output=True).returncode:
        unavailable("network namespaces are not allowed")
    ip = require_tool("ip")
    script = f'{ip} link set lo up multicast on && {ip} route add 224.0.0.0/4 dev lo && exec "$@"'
    path = f"import sys; sys.path[:0] = {sys.path!r}\n"
    command = [*network, "sh", "-c", script, "-", sys.executable, "-c", path + program]
    subprocess.run(command, check=True, timeout=PATIENCE)


def test_a_redirect_is_followed_and_another_server_gets_no_login():
    def moving(path, location):
        return lambda _, url: url.endswith(path) and ["302 Moved", f"Location: {location()}"]

    own = moving("channel=1", lambda: f"rtsp://{server.place}/moved")
    with camera(*SHORT, algorithm="MD5", script=own) as server:
        assert received(server.url) == (PACKETS, End())
        server.script = moving("channel=1", lambda: f"rtsp://{server.place}/live?channel=1")
        assert "redirected more than" in received(server.url)[1].reason
        with camera(*SHORT, algorithm="MD5") as other:
            server.script = moving("channel=1", lambda: f"rtsp://{other.place}/live")
            assert "the server wants one" in str(received(server.url)[1].error)
    assert not any("authorization" in headers for _, _, headers in other.requests)


def test_a_wrong_path_and_the_end_of_a_live_stream_are_tried_again():
    with camera([*PACKETS, GOODBYE]) as server:
        packets, end = received(server.url)
        assert (packets, end.reason) == (PACKETS, "the server ended the stream")
        server.script = lambda method, _: method == "DESCRIBE" and ["404 Not Found\x1b[2J"]
        _, end = received(server.url)
    assert end == Disconnected("the server answered 404 Not Found", end.retry_seconds)


@pytest.mark.parametrize("steps_stamps", [False, True])
@pytest.mark.parametrize("step", [30, -30, 4000])
def test_setting_the_clock_of_a_camera_with_metadata_adds_no_video(step, steps_stamps):
    sender, packets = RtpSender(), []
    for place, units in enumerate(frames()):
        seconds = step * (place >= 40)
        ticks = (3600 * place + 90000 * seconds * steps_stamps) % 2**32
        packets += [sender_report(4 * 10**9 + place // 25 + seconds, ticks)] * (place % 25 == 15)
        packets += sender.video([units], ticks)
    with (
        camera([*packets, GOODBYE], SESSION + METADATA + VIDEO + AUDIO) as server,
        monitoring(server.url, *NEVER_SILENT) as monitor,
    ):
        server.script = lambda *_: "PLAY" in server.methods()[:-1] and ["503 Busy"]
        monitor.notice("ended the stream")
        summary = monitor.finish()
    assert (summary["frames"], summary["seconds"]) == (75, pytest.approx(3))
    assert (summary["loss"]["frames_lost"], summary["outage_seconds"]) == (0, 0)
    assert [url for method, url, _ in server.requests if method == "SETUP"] == [
        f"rtsp://{server.place}/live?channel=1/trackID=1"
    ]


@pytest.mark.parametrize(
    ("times", "arrivals", "numbers"),
    [
        ([0, 1, 2, 502, 503], [0, 1, 2, 502, 503], range(5)),  # a still picture
        ([0, 1, 2, 502, 503], [0, 600, 600, 600, 600], range(5)),  # the same, behind a stall
        ([0, 1, 2, 502, 503], range(5), [0, 1, 2, 502, 503]),  # an outage
        ([0, 50, 100, 150], [0, 0, 0, 0], range(4)),  # a slow camera's first burst
        ([0, 8, 4, 2, 1, 3, 6, 5, 7, 16], range(10), range(10)),  # B-frames
    ],
)
def test_time_that_may_have_passed_is_kept(times, arrivals, numbers):
    """Times and arrivals are in frames."""
    steps = StepRemover(96)
    for time, arrival, number in zip(times, arrivals, numbers, strict=True):
        packet = RtpSender(sequence=number).packet(b"\x41", 3600 * time)
        assert steps.restamp(packet, arrival / 25) == packet


def test_loss_is_counted_and_the_description_gives_the_parameter_sets():
    sets = [unit for unit in frames()[0] if unit[0] & 31 in (7, 8)]
    packets = RtpSender().video([[u for u in units if u not in sets] for units in frames()])
    fmtp = f"a=fmtp:96 sprop-parameter-sets={b','.join(map(base64.b64encode, sets)).decode()}\r\n"
    with (
        camera([*packets[:90], *packets[93:], GOODBYE], SHORT[1] + fmtp) as server,
        monitoring(server.url, *NEVER_SILENT) as monitor,
    ):
        summary = monitor.finish(interrupt=None)
    assert summary["frames"] + summary["loss"]["frames_lost"] == 75
    assert (summary["loss"]["packets_lost"], summary["reconnects"]) == (3, 0)


def test_a_transport_stream_from_a_server():
    packets = RtpSender(payload_type=33).transport_stream(transport_stream(frames()))
    with (
        camera([*packets, GOODBYE], f"{SESSION}{RECORDING}m=video 0 RTP/AVP 33\r\n") as server,
        monitoring(server.url, "--program", 1, *NEVER_SILENT) as monitor,
    ):
        summary = monitor.finish(interrupt=None)
    assert summary["scores"] == pytest.approx(edgevq.score(live_clip()).scores, rel=0.01)


@pytest.mark.parametrize("suite", ["AES_CM_128_HMAC_SHA1_80", "AES_CM_128_HMAC_SHA1_32"])
def test_srtp_from_ffmpeg_with_its_key_in_the_description(suite):
    key = base64.b64encode(bytes(range(30))).decode()
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        url = "srtp://127.0.0.1:{0}?rtcpport={0}".format(receiver.getsockname()[1])
        output = ["-frames:v", 8, "-f", "rtp", "-seq", 65530, "-rtpflags", "skip_rtcp"]
        output += ["-srtp_out_suite", suite, "-srtp_out_params", key, url]
        with ffmpeg_sender(live_clip(), *output, speed=0) as sender:
            assert sender.wait(60) == 0
        packets = []
        with contextlib.suppress(BlockingIOError):
            while True:
                packets.append(receiver.recv(2000, socket.MSG_DONTWAIT))
    crypto = f"1 {suite} inline:{key}"
    clear = []
    description = f"{SESSION}{VIDEO}a=crypto:{crypto}\r\n"
    with camera(packets, description) as server, receiving(server.url) as take:
        while len(clear) < len(packets):
            clear += getattr(take(), "datagrams", [])
    with edgevq.Meter("rtp") as meter:
        flatten(map(meter.feed, clear))
        meter.flush()
        assert (meter.summary().frames, meter.summary().frames_damaged) == (8, 0)
    assert Decrypter(crypto.replace("AAEC", "AAED")).decrypt(packets[0]) is None


@pytest.mark.parametrize(
    ("description", "url", "codec"),
    [
        (SESSION + AUDIO + VIDEO, "rtsp://a/b/trackID=1", "h264"),
        (VIDEO.replace("\r", "").replace("trackID=1", "rtsp://c/d"), "rtsp://c/d", "h264"),
        ("a=control:rtsp://c/d\n" + VIDEO.replace("H264", "h265"), "rtsp://c/d/trackID=1", "hevc"),
        ("m=video 0 RTP/AVP 26\na=control:1\nm=video 0 RTP/AVP 97\n", "rtsp://a/b/", ""),
        (VIDEO + "a=fmtp:96 sprop-parameter-sets=!,!\n", "rtsp://a/b/trackID=1", "h264"),
    ],
)
def test_the_track_of_a_description(description, url, codec):
    track = find_track(description, "rtsp://a/b/")
    assert (track.url, track.codec) == (url, codec)


@pytest.mark.parametrize(
    ("description", "words"),
    [
        ("<html>", "lists no track"),
        (SESSION + AUDIO, "audio only"),
        (SESSION + METADATA, "no video track"),
        ("m=video 0 RTP/AVP 26\n", "this is Motion JPEG"),
        (VIDEO.replace("AVP", "SAVP"), "encrypted"),
        (VIDEO + "a=fmtp:96 sprop-max-don-diff=2\n", "interleaved HEVC"),
    ],
)
def test_a_description_without_readable_video_says_why(description, words):
    with pytest.raises(InputError, match=words):
        find_track(description, "rtsp://a/b")
