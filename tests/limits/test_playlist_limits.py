"""Playlists and lists of streams at and past their limits, under caps on time and memory."""

import tracemalloc

import pytest

import edgevq
from edgevq.inputs.hls import parse
from edgevq.inputs.playlists import MAX_PLAYLIST_BYTES, MAX_SEGMENTS
from monitor.scripted_server import playlist, ts_segments
from support.commands import run_capped

NULL_PACKET = b"\x47\x1f\xff\x10" + b"\xff" * 184


def capped(*arguments):
    result = run_capped(*arguments)
    return result.stdout + result.stderr


def test_the_longest_playlist_is_read(tmp_path):
    (tmp_path / "s").write_bytes(ts_segments()[0])
    (tmp_path / "a.m3u8").write_text(playlist(*["s"] * MAX_SEGMENTS))
    assert '"frames": 25' in capped("score", tmp_path / "a.m3u8", "--duration", 1, "--json")


@pytest.mark.parametrize(
    ("unit", "count", "words"),
    [
        ("#EXTINF:1\na\n", MAX_PLAYLIST_BYTES // 13, "200,000 lines"),
        ("#EXTINF:1\na\n", MAX_SEGMENTS + 1, "50,000 segments"),
        ("a" * 99 + "\n", MAX_PLAYLIST_BYTES // 99, "8 MiB"),
        ("a", 1 << 20, "64 KiB"),
        (f'#EXT-X-DEFINE:NAME="a",VALUE="{"a" * 60000}"\n' + "{$a}" * 9000, 1, "32 MiB"),
    ],
    ids=["lines", "segments", "bytes", "one line", "variables"],
)
def test_a_playlist_past_a_limit_is_refused(tmp_path, unit, count, words):
    (tmp_path / "a.m3u8").write_text("#EXTM3U\n" + unit * count)
    assert words in capped("score", tmp_path / "a.m3u8")


def test_a_title_cannot_start_a_line():
    [segment] = parse(playlist("#EXTINF:1,News\u2028at ten\na.ts").encode(), "").segments
    assert segment.media.uri == "a.ts"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a." * 400_000 + "a = 1", "100 dots"),
        ("".join(f"k{n}{'.a' * 100} = 1\n" for n in range(4000)), "50,000"),
        ("a = " + "[" * 500_000, "not valid TOML"),
        ("#" * (1 << 21), "1 MiB"),
        ("[[stream]]\n" * 1001, "1000 streams"),
    ],
    ids=["one key", "many keys", "depth", "bytes", "streams"],
)
def test_a_list_of_streams_past_a_limit_is_refused(tmp_path, text, words):
    (tmp_path / "a.toml").write_text(text)
    assert words in capped("monitor", tmp_path / "a.toml")


def test_ten_times_the_segments_take_no_more_memory(tmp_path):
    segment = ts_segments()[0]
    (tmp_path / "s").write_bytes(segment + NULL_PACKET * 1000)

    def peak(count):
        (tmp_path / "a.m3u8").write_text(playlist(*["#EXT-X-DISCONTINUITY", "s"] * count))
        tracemalloc.start()
        try:
            assert edgevq.score(tmp_path / "a.m3u8").frames == 25 * count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)  # loads the libraries and the model
    assert peak(50) < peak(5) + len(NULL_PACKET) * 1000
