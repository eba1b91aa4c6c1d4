"""HLS and DASH as Shaka Packager writes them, clear and under Common Encryption, with no key."""

import contextlib
import socket
import subprocess

import pytest
from dash_files import dash_clip, vp9_clip

import edgevq
from monitor.live_rig import (
    NEVER_SILENT,
    ffmpeg_sender,
    monitoring,
    running,
    wait_until,
    web_server,
)
from monitor.scripted_server import playlist
from support import remux
from support.results import counts
from support.shaka import KEY, packager

SEGMENTS = "init_segment={0}i.mp4,segment_template={0}$Number$.m4s"
MANIFESTS = ["--mpd_output", "a.mpd", "--hls_master_playlist_output", "a.m3u8"]


def package(folder, output, *flags, scheme=None, lead=0, clip=None):
    command = [packager(), f"in={clip or dash_clip()},stream=video,{output}", *flags]
    if scheme:
        command += [
            "--enable_raw_key_encryption",
            "--keys",
            f"key_id={KEY}:key={KEY}",
            "--iv",
            KEY[:16] if "webm" in output else KEY,
        ]
        command += ["--protection_scheme", scheme, "--clear_lead", str(lead)]
    subprocess.run(
        [*command, "--segment_duration", "1"], cwd=folder, check=True, capture_output=True
    )


@pytest.mark.parametrize("scheme", [None, "cenc", "cbcs"])
@pytest.mark.parametrize(
    ("output", "flags"),
    [
        ("output=v.mp4", []),
        ("output=v.mp4", ["--ad_cues", "2"]),
        (SEGMENTS.format(""), ["--generate_static_live_mpd"]),
        (
            SEGMENTS.format("").replace("Number", "Time"),
            ["--generate_static_live_mpd", "--ad_cues=2"],
        ),
    ],
    ids=["index", "index in two periods", "numbers", "times in two periods"],
)
def test_it_scores_as_the_clear_file_does_by_its_headers(tmp_path, output, flags, scheme):
    package(tmp_path, output, *flags, *MANIFESTS, scheme=scheme)
    clear = edgevq.score(dash_clip(), probe="headers" if scheme else "parser")
    for manifest in ("a.mpd", "a.m3u8"):
        result = edgevq.score(tmp_path / manifest)
        assert (counts(result), result.encrypted) == ((100, 0, 0), bool(scheme))
        assert len(result.warnings) == bool(scheme)
        assert result.scores == pytest.approx(clear.scores, rel=0.01)


@pytest.mark.parametrize(
    "output", ["output=v.webm", "init_segment=i.webm,segment_template=$Number$.webm"]
)
def test_encrypted_webm(tmp_path, output):
    flags = ["--generate_static_live_mpd"] * ("init" in output)
    package(tmp_path, output, *flags, *MANIFESTS[:2], scheme="cenc", clip=vp9_clip())
    result = edgevq.score(tmp_path / "a.mpd")
    assert (counts(result), result.encrypted) == ((100, 0, 0), True)
    assert result.scores == pytest.approx(
        edgevq.score(vp9_clip(), probe="headers").scores, rel=0.01
    )


def test_a_clear_lead_and_a_clear_advert_are_read_in_full(tmp_path):
    package(tmp_path, SEGMENTS.format(""), scheme="cbcs", lead=1)
    package(tmp_path, SEGMENTS.format("ad"), clip=dash_clip(size=(160, 120)))
    key = '#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://key",KEYFORMAT="com.apple.streamingkeydelivery"'
    main, advert = (f'#EXT-X-DISCONTINUITY\n#EXT-X-MAP:URI="{name}i.mp4"' for name in ("", "ad"))
    lines = [
        main,
        "1.m4s",
        key,
        "2.m4s",
        "#EXT-X-KEY:METHOD=NONE",
        advert,
        "ad1.m4s",
        key,
        main,
        "3.m4s",
    ]
    (tmp_path / "a.m3u8").write_text(playlist(*lines))
    windows = []
    result = edgevq.score(tmp_path / "a.m3u8", on_window=windows.append)
    assert (counts(result), result.encrypted) == ((100, 0, 0), True)
    probes = ["parser", "headers", "parser", "headers"]
    assert [window.probe for window in windows] == probes
    with web_server(tmp_path) as server, monitoring(f"{server.url}/a.m3u8") as monitor:
        assert monitor.finish(interrupt=None)["frames"] == 100
    assert [record["probe"] for record in monitor.records[:-1]] == probes


def test_sample_aes_in_mpeg_ts_is_refused_with_its_cause(tmp_path):
    package(tmp_path, "segment_template=$Number$.ts", *MANIFESTS[2:], scheme="cbcs")
    with pytest.raises(edgevq.UnsupportedError, match="SAMPLE-AES"):
        edgevq.score(tmp_path / "a.m3u8")


def test_a_live_and_encrypted_manifest_is_monitored(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"udp://127.0.0.1:{probe.getsockname()[1]}"
    command = [packager(), f"in={address},stream=video,{SEGMENTS.format('')}", *MANIFESTS[:2]]
    command += ["--segment_duration=1", "--io_block_size=8192", "--enable_raw_key_encryption"]
    command += [f"--keys=key_id={KEY}:key={KEY}", "--clear_lead=0"]
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(web_server(tmp_path))
        stack.enter_context(running(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        output = ["-f", "mpegts", f"{address}?pkt_size=1316"]
        stack.enter_context(ffmpeg_sender(remux(dash_clip(), "a.mkv"), *output, speed=2, loops=30))
        wait_until((tmp_path / "a.mpd").exists)
        monitor = stack.enter_context(monitoring(f"{server.url}/a.mpd", *NEVER_SILENT))
        records = [monitor.next_with_status("ok") for _ in range(6)]
    assert {(r["encrypted"], r["loss"]["frames_lost"], r["frames"]) for r in records} == {
        (True, 0, 25)
    }
