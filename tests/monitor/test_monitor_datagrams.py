"""udp:// and rtp://, from FFmpeg and from a sender that drops packets on purpose."""

import random
import signal
import socket
import subprocess

import pytest

import edgevq
from monitor.live_rig import (
    NEVER_SILENT,
    ffmpeg_sender,
    is_drained,
    live_clip,
    monitoring,
    send_datagrams,
    wait_until,
)
from support import require_tool, run_edgevq, unavailable
from transport.wire_formats import RtpSender, pieces, split_frames, with_repair

ANY_PORT = "127.0.0.1:0"
NO_LOSS = {"packets_lost": 0, "frames_lost": 0, "frames_damaged": 0}


def rtp_packets():
    return RtpSender(sequence=65500).video(split_frames(live_clip("live.264").read_bytes()))


@pytest.mark.parametrize(
    ("scheme", "muxer", "query"),
    [
        ("udp", "mpegts", "?pkt_size=1316"),
        ("udp", "mpegts", "?pkt_size=1472"),  # cuts through the packets
        ("udp", "h264", ""),
        ("rtp", "rtp", "?rtcpport={port}"),
        ("rtp", "rtp_mpegts", "?rtcpport={port}"),
    ],
)
def test_ffmpeg_live_scores_as_the_file_does(scheme, muxer, query):
    with monitoring(f"{scheme}://{ANY_PORT}", *NEVER_SILENT) as monitor:
        url = f"{scheme}://127.0.0.1:{monitor.port}{query.format(port=monitor.port)}"
        with ffmpeg_sender(live_clip(), "-f", muxer, url) as sender:
            assert sender.wait(60) == 0
        wait_until(lambda: is_drained(monitor.port))
        summary = monitor.finish()
    assert monitor.process.returncode == 0
    assert summary["frames"] >= (74 if muxer == "rtp_mpegts" else 75)  # it keeps its last packets
    assert summary["loss"].items() >= NO_LOSS.items()
    assert summary["scores"] == pytest.approx(edgevq.score(live_clip()).scores, rel=0.01)
    assert [record["frames"] for record in monitor.records[:2]] == [25, 25]


def test_the_display_is_the_one_asked_for():
    with monitoring(f"udp://{ANY_PORT}", "--display", "240p", *NEVER_SILENT) as monitor:
        send_datagrams(monitor.port, pieces(live_clip().read_bytes(), 1316))
        live = monitor.finish()["scores"]["vmaf_display"]
    small, large = (edgevq.score(live_clip(), display=size).scores for size in ("240p", "1080p"))
    assert live == pytest.approx(small["vmaf_display"], rel=0.01)
    assert live > large["vmaf_display"] + 10


def test_seeded_rtp_drops_are_counted_exactly():
    generator, packets = random.Random(1), rtp_packets()
    kept = packets[:20] + [p for p in packets[20:-1] if generator.random() > 0.05] + packets[-1:]
    with monitoring(f"rtp://{ANY_PORT}", *NEVER_SILENT) as monitor:
        send_datagrams(monitor.port, kept)
        summary = monitor.finish(signal.SIGTERM)
    assert summary["loss"]["packets_received"] == len(kept)
    assert summary["loss"]["packets_lost"] == len(packets) - len(kept) > 0
    assert summary["own_drops"] == 0
    assert summary["scores"]["vmaf"] < edgevq.score(live_clip()).scores["vmaf"]


@pytest.mark.parametrize("kind", ["smpte", "rtx"])
def test_repair_with_the_videos_ssrc_is_no_loss(kind):
    sent = list(with_repair(rtp_packets(), kind, RtpSender(sequence=1500, payload_type=97)))
    with monitoring(f"rtp://{ANY_PORT}", *NEVER_SILENT) as monitor:
        send_datagrams(monitor.port, [packet for packet, _ in sent])
        summary = monitor.finish()
    assert (summary["frames"], summary["loss"]["packets_received"]) == (75, len(rtp_packets()))
    assert summary["loss"].items() >= NO_LOSS.items()


def test_a_stream_that_stops_is_silent_until_it_returns():
    datagrams = pieces(live_clip().read_bytes(), 1316)
    with monitoring(f"udp://{ANY_PORT}", "--silence", 1) as monitor:
        for _ in range(2):
            send_datagrams(monitor.port, datagrams)
            assert monitor.next_with_status("ok")["scores"]
            assert monitor.next_with_status("silent")["scores"] == {}
        summary = monitor.finish()
    assert summary["loss"].items() >= NO_LOSS.items()


@pytest.mark.parametrize("resumes", [True, False])
def test_what_the_kernel_drops_for_a_stalled_monitor_is_not_the_networks_loss(resumes):
    frames = split_frames(live_clip("live.264").read_bytes())
    sender = RtpSender()
    before = sender.video(frames)
    flood = [sender.packet(b"\x0c" + b"\xff" * 60000, 75 * 3600) for _ in range(400)]  # filler
    after = sender.video(frames, start=75 * 3600) if resumes else []
    with monitoring(f"rtp://{ANY_PORT}", *NEVER_SILENT) as monitor:
        send_datagrams(monitor.port, before)
        monitor.process.send_signal(signal.SIGSTOP)
        with socket.socket(type=socket.SOCK_DGRAM) as flooder:
            for packet in flood:
                flooder.sendto(packet, ("127.0.0.1", monitor.port))
        monitor.process.send_signal(signal.SIGCONT)
        wait_until(lambda: is_drained(monitor.port))
        send_datagrams(monitor.port, after)
        summary = monitor.finish()
    assert summary["own_drops"] > 0
    assert summary["own_drops"] + summary["loss"]["packets_received"] == sender.sequence
    assert summary["loss"].items() >= NO_LOSS.items()


def test_parameter_sets_from_ffmpegs_sdp(tmp_path):
    sdp, clip = tmp_path / "stream.sdp", live_clip("live.mp4")  # its packets lack the sets
    with socket.socket(type=socket.SOCK_DGRAM) as unread:
        unread.bind(("127.0.0.1", 0))
        url = "rtp://127.0.0.1:{0}?rtcpport={0}"
        output = ["-frames:v", 1, "-sdp_file", sdp, "-f", "rtp"]
        with ffmpeg_sender(clip, *output, url.format(unread.getsockname()[1])) as sender:
            sender.wait(60)
    with monitoring(f"rtp://{ANY_PORT}", "--sdp", sdp, *NEVER_SILENT) as monitor:
        with ffmpeg_sender(clip, "-f", "rtp", url.format(monitor.port)) as sender:
            sender.wait(60)
        wait_until(lambda: is_drained(monitor.port))
        assert monitor.finish()["frames"] == 75


@pytest.mark.parametrize(
    ("url", "flags"),
    [
        ("udp://@239.1.2.3:5000", []),
        ("udp://239.1.2.3:5000?localaddr=127.0.0.1", []),
        ("udp://127.0.0.1@239.1.2.3:5000", ["--interface", "lo"]),
        ("udp://127.0.0.1@239.1.2.3:5000", ["--interface", "127.0.0.1"]),
    ],
)
def test_multicast_in_a_network_of_its_own(url, flags):
    ip = require_tool("ip")
    setup = f'{ip} link set lo up && {ip} route add 224.0.0.0/4 dev lo src 127.0.0.1 && exec "$@"'
    isolated = [require_tool("unshare"), "--map-root-user", "--net", "sh", "-c", setup, "sh"]
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        unavailable("this system allows no network namespace")
    with monitoring(url, *flags, *NEVER_SILENT, prefix=isolated) as monitor:
        inside = [require_tool("nsenter"), "--target", str(monitor.process.pid), "--user", "--net"]
        send = [require_tool("ffmpeg"), "-v", "error", "-readrate", "8", "-i", live_clip()]
        send += ["-c", "copy", "-f", "mpegts", f"udp://239.1.2.3:{monitor.port}?pkt_size=1316"]
        subprocess.run([*inside, "--preserve-credentials", *send], check=True, timeout=60)
        assert monitor.next_with_status("ok")["frames"] == 25


def test_with_nothing_to_hear_the_duration_ends_it_with_an_error():
    result = run_edgevq("monitor", f"udp://{ANY_PORT}", "--duration", 1.5, "--silence", 0.1)
    assert result.returncode == 1
    assert "silent" in result.stdout
    assert "no video was received" in result.stderr


def test_a_transport_stream_in_another_protocol_is_not_scored_as_a_damaged_one():
    with monitoring(f"udp://{ANY_PORT}", *NEVER_SILENT) as monitor:
        packets = pieces(live_clip().read_bytes(), 1316)
        send_datagrams(monitor.port, (bytes(16) + data for data in packets))
        assert "wrapped in another protocol" in monitor.finish()["error"]


def test_a_port_in_use_is_named():
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        result = run_edgevq("monitor", f"udp://127.0.0.1:{other.getsockname()[1]}")
    assert result.returncode == 1
    assert "address already in use" in result.stderr
