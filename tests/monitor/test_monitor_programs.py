"""Multiplexes, and HEVC on every way in but RTSP."""

import contextlib
import json
import re

import pytest

import edgevq
from monitor.live_rig import (
    NEVER_SILENT,
    fetch,
    ffmpeg_sender,
    is_drained,
    live_clip,
    monitoring,
    send_datagrams,
    wait_until,
    web_server,
    write_hls,
)
from support import ffmpeg_output, make_clip, remux, run_edgevq, shared_path
from transport.wire_formats import pieces

NAME = 'Sport "2"'


def hevc_clip():
    x265 = "crf=34:keyint=25:scenecut=0:open-gop=0:log-level=none:pools=none"
    return make_clip("hevc.ts", frames=75, codec="libx265", options=["-x265-params", x265])


def multiplex():
    old = make_clip("old.ts", frames=75, size=(64, 48), codec="mpeg2video")
    arguments = [word for clip in (live_clip(), hevc_clip(), old) for word in ("-i", clip)]
    for stream, (number, name) in enumerate({11: "News", 22: NAME, 33: "Old"}.items()):
        arguments += ["-map", stream, "-program", f"program_num={number}:title={name}:st={stream}"]
    return ffmpeg_output("multiplex.ts", *arguments, "-c", "copy")


def piped(path, *flags):
    result = run_edgevq("monitor", "-", "--json", *NEVER_SILENT, *flags, stdin=path.read_bytes())
    return [r for r in map(json.loads, result.stdout.splitlines()) if r["type"] == "summary"]


def test_each_program_of_a_live_multiplex_scores_as_its_own_file_does():
    flags = ["--program", "all", "--metrics", 0, "--name", "mux", *NEVER_SILENT]
    with monitoring("udp://127.0.0.1:0", *flags) as monitor:
        url = monitor.notice(r"http://\S+/metrics")[0]
        send_datagrams(monitor.port, pieces(multiplex().read_bytes(), 1316))
        monitor.notice("leaving out program 33: Old: it is MPEG-2")
        wait_until(lambda: {r.get("program") for r in monitor.records} == {11, 22})
        page = fetch(url)
        monitor.finish()
    assert re.findall(r'edgevq_codec_info\{codec="(\w+)",stream="(.*)"\}', page) == [
        ("h264", "mux [program 11: News]"),
        ("hevc", r"mux [program 22: Sport \"2\"]"),
    ]
    assert 'stream="mux"' not in page
    expected = [(11, "News", live_clip()), (22, NAME, hevc_clip())]
    for summary, (number, name, clip) in zip(monitor.records[-2:], expected, strict=True):
        assert (summary["input"], summary["program"], summary["service"]) == ("mux", number, name)
        assert (summary["frames"], summary["warnings"]) == (75, edgevq.score(clip).warnings)
        assert summary["scores"] == pytest.approx(edgevq.score(clip).scores, rel=1e-3)


def test_one_program_is_watched_and_the_others_are_named():
    [summary] = piped(multiplex())
    assert re.search("program 11 .News.* was scored.* 22 .Sport", " ".join(summary["warnings"]))


def test_a_wrong_program_lists_the_right_ones():
    [summary] = piped(multiplex(), "--program", 5)
    assert re.search("programs are 11 .News.* 22 .Sport", summary["error"])


def test_all_programs_of_what_is_no_multiplex():
    [summary] = piped(live_clip("live.264"), "--program", "all")
    assert (summary["frames"], "program" in summary) == (75, False)


@pytest.mark.parametrize(
    ("path", "programs"),
    [
        ("cases/mpts.ts", [1, 2]),
        ("video/hevc-wild/broadcast_720p_main10.ts", [3410]),  # the others are MPEG-2 or radio
    ],
)
def test_the_shared_multiplexes(path, programs):
    path = shared_path(*path.split("/"))
    summaries = piped(path, "--program", "all", "--probe", "headers")
    assert [summary["program"] for summary in summaries] == programs
    scored = run_edgevq("score", path, "--json", "--program", "all", "--probe", "headers").stdout
    expected = [r for r in map(json.loads, scored.splitlines()) if "frames" in r]
    assert [(s["service"], s["frames"]) for s in summaries] == [
        (r["service"], r["frames"]) for r in expected
    ]


def test_hevc_over_udp_rtp_and_hls(tmp_path):
    write_hls(hevc_clip(), tmp_path / "ts.m3u8")
    write_hls(remux(hevc_clip(), "hevc.mp4"), tmp_path / "mp4.m3u8", "-hls_segment_type", "fmp4")
    muxers = {"mpegts": "udp", "hevc": "udp", "rtp": "rtp", "rtp_mpegts": "rtp"}
    with web_server(tmp_path) as server, contextlib.ExitStack() as stack:
        urls = [f"{scheme}://127.0.0.1:0" for scheme in muxers.values()]
        urls += [f"{server.url}/{name}.m3u8" for name in ("ts", "mp4")]
        monitor = stack.enter_context(monitoring(urls, *NEVER_SILENT))
        for muxer, scheme in muxers.items():
            port = int(monitor.notice(r"port (\d+)")[1])
            query = f"rtcpport={port}" if scheme == "rtp" else "pkt_size=1316"
            url = f"{scheme}://127.0.0.1:{port}?{query}"
            with ffmpeg_sender(hevc_clip(), "-f", muxer, url) as sender:
                assert sender.wait(60) == 0
            wait_until(lambda port=port: is_drained(port))
        wait_until(lambda: sum(record["status"] == "ended" for record in monitor.records) == 2)
        monitor.finish()
    expected = edgevq.score(hevc_clip()).scores
    for summary in monitor.records[-6:]:
        assert (summary["codec"], summary["loss"]["packets_lost"]) == ("hevc", 0)
        assert summary["frames"] >= 74, summary["input"]  # rtp_mpegts keeps its last packets
        assert summary["scores"] == pytest.approx(expected, rel=0.01)
