"""`score` on a ladder that FFmpeg's packager made."""

import functools
import http.server
import subprocess
import threading

import imageio_ffmpeg
import pytest

import edgevq
from support import make_clip, run_edgevq
from support.records import score_json

SIZES = [(320, 180), (160, 90)]


@pytest.fixture(scope="module")
def rungs():
    return [make_clip("rung.ts", size=size, x264="crf=28:keyint=25") for size in SIZES]


@pytest.fixture(scope="module")
def master(rungs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ladder")
    lines = ["#EXTM3U"]
    for (width, height), clip in reversed(list(zip(SIZES, rungs, strict=True))):
        packaging = ["-c", "copy", "-hls_time", "1", "-hls_playlist_type", "vod", f"{height}p.m3u8"]
        command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-i", clip, *packaging]
        subprocess.run(command, cwd=folder, check=True)
        lines += [f"#EXT-X-STREAM-INF:BANDWIDTH={width * 1000},RESOLUTION={width}x{height}"]
        lines += [f"{height}p.m3u8"]
    lines += ["#EXT-X-STREAM-INF:BANDWIDTH=1000", "broken.m3u8"]
    (folder / "master.m3u8").write_text("\n".join(lines))
    return folder / "master.m3u8"


def test_each_variant_scores_as_its_file_does_and_a_broken_one_spares_the_rest(master, rungs):
    records, status = score_json(master)
    assert (status, [record["variant"] for record in records]) == (1, [1, 2, 3])
    assert "error" in records[2]
    for record, clip in zip(records, rungs, strict=False):
        assert record["scores"] == pytest.approx(edgevq.score(clip).scores, rel=1e-4)


def test_one_variant_can_be_picked(master):
    [record], status = score_json(master, "--variant", "90p", "--duration", 1)
    assert (status, record["variant"], record["height"], record["frames"]) == (0, 2, 90, 25)
    assert edgevq.score(master).height == 180
    assert edgevq.score(master, variant="2").height == 90
    assert run_edgevq("score", master, "--variant", "9").returncode == 2


def test_the_ladder_of_a_url_shows_no_password(master, tmp_path):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=master.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://me:secret@127.0.0.1:{server.server_port}/master.m3u8"
        result = run_edgevq("score", url, "--report", tmp_path / "r.html")
        server.shutdown()
    rows = result.stdout.splitlines()[1:]
    assert ["320x180" in rows[0], "160x90" in rows[1], "not scored" in rows[2]] == [True] * 3
    assert "secret" not in result.stdout + result.stderr + (tmp_path / "r.html").read_text()
