"""Finished playlists, from FFmpeg's packager and from a scripted server, scored as a whole."""

import base64
import gzip
import hashlib
import io
import os
import re
import socket
import subprocess

import pytest

import edgevq
from edgevq.inputs.adaptive import segments
from edgevq.inputs.locations import find_videos
from monitor.live_rig import key_info, live_clip, web_server, write_hls
from monitor.scripted_server import (
    master,
    named,
    playlist,
    scripted_server,
    self_signed,
    ts_segments,
)
from support import make_clip, require_tool, shared_path

BREAK = "#EXT-X-DISCONTINUITY"

pytestmark = pytest.mark.usefixtures("no_waiting")


def score(location, variant=None, duration=None, **trust):
    return edgevq.score(location, variant=variant, duration=duration, **trust)


def counts(result):
    return result.frames, result.frames_lost, result.frames_damaged, result.packets_lost


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["-hls_segment_type", "fmp4"],
        ["-hls_flags", "single_file"],
        ["-hls_segment_type", "fmp4", "-hls_flags", "single_file"],
        ["-hls_key_info_file"],
    ],
    ids=" ".join,
)
def test_ffmpegs_playlists_score_as_the_file_does(options, tmp_path):
    clip = live_clip("live.mp4")
    options = options + [key_info(tmp_path)] * ("-hls_key_info_file" in options)
    write_hls(clip, tmp_path / "a.m3u8", *options)
    with web_server(tmp_path) as server:  # which ignores byte ranges
        for result in (score(f"{server.url}/a.m3u8"), score(tmp_path / "a.m3u8")):
            assert counts(result) == (75, 0, 0, 0)
            assert result.scores == pytest.approx(edgevq.score(clip).scores, rel=0.01)


@pytest.mark.parametrize("advert", [{"pid": 300}, {"start": 5}, {"start": 9000, "size": (64, 48)}])
def test_an_advert_is_scored_and_is_no_loss(server, advert):
    server.answers |= named("ad", ts_segments(2, source="testsrc", **advert))
    server.answers["a"] = playlist("s0", "s1", BREAK, "ad0", "ad1", BREAK, "s2", "s3")
    result = score(f"{server.url}/a")
    assert counts(result) == (150, 0, 0, 0)
    assert result.seconds == pytest.approx(6)


def test_an_advert_with_a_map_of_its_own(tmp_path):
    advert = make_clip("advert.mp4", size=(64, 48), x264="cabac=0:keyint=25:scenecut=0")
    for name, clip in (("main", live_clip("live.mp4")), ("ad", advert)):
        fmp4 = ["-hls_segment_type", "fmp4", "-hls_fmp4_init_filename", f"{name}.mp4"]
        write_hls(clip, tmp_path / f"{name}.m3u8", *fmp4)
    main, ad = ('#EXT-X-MAP:URI="main.mp4"', '#EXT-X-MAP:URI="ad.mp4"')
    lines = [main, "main0.m4s", BREAK, ad, "ad0.m4s", "ad1.m4s", BREAK, main, "main1.m4s"]
    (tmp_path / "a.m3u8").write_text(playlist(*lines))
    assert counts(score(tmp_path / "a.m3u8")) == (100, 0, 0, 0)


@pytest.mark.parametrize(
    ("name", "frames"), [("pid_change", 150), ("new_init", 150), ("clock_jump", 125)]
)
def test_the_shared_playlists(name, frames):
    result = score(shared_path("cases", "hls", f"{name}.m3u8"))
    assert counts(result) == (frames, 0, 0, 0)
    assert (result.seconds, result.fps) == pytest.approx((frames / 25, 25))


def test_byte_ranges_are_asked_for(server):
    parts = ts_segments()[:2]

    def ranged(request):
        first, last = map(int, re.findall(r"\d+", request.headers["Range"]))
        return 206, {}, b"".join(parts)[first : last + 1]

    ranges = [f"#EXT-X-BYTERANGE:{len(parts[0])}@0", f"#EXT-X-BYTERANGE:{len(parts[1])}"]
    server.answers |= {"all": ranged, "a": playlist(ranges[0], "all", ranges[1], "all")}
    assert counts(score(f"{server.url}/a")) == (50, 0, 0, 0)


def test_a_key_in_a_data_address_with_the_sequence_number_as_its_iv(server):
    key = bytes(range(16))
    command = [require_tool("openssl"), "aes-128-cbc", "-K", key.hex(), "-iv", f"{7:032x}"]
    server.answers["s0"] = subprocess.check_output(command, input=ts_segments()[0])
    tags = [
        f'#EXT-X-KEY:METHOD=AES-128,URI="data:text/plain;base64,{base64.b64encode(key).decode()}"',
        '#EXT-X-KEY:METHOD=SAMPLE-AES,URI="skd://a",KEYFORMAT="com.apple.streamingkeydelivery"',
    ]
    server.answers["a"] = playlist(*tags, "s0", "#EXT-X-KEY:METHOD=NONE", "s1", first=7)
    assert counts(score(f"{server.url}/a")) == (50, 0, 0, 0)
    server.answers["a"] = playlist(tags[1], "s0")
    with pytest.raises(edgevq.UnsupportedError, match="DRM"):
        score(f"{server.url}/a")


def test_redirects_cookies_and_compression(server):
    def guarded(answer):
        return lambda request: answer if request.headers["Cookie"] == "pass=1" else 403

    zipped = (200, {"Content-Encoding": "gzip"}, gzip.compress(playlist("only").encode()))
    server.answers |= {
        "a": (302, {"Location": "edge/b", "Set-Cookie": "pass=1; Path=/"}, ""),
        "edge/b": guarded(zipped),
        "edge/only": guarded(ts_segments()[0]),
        "loop": (302, {"Location": "loop"}, ""),
    }
    assert score(f"{server.url}/a").frames == 25
    with pytest.raises(edgevq.InputError, match="redirected more than"):
        score(f"{server.url}/loop")


FAILURES = {
    "503": 503,
    "not video": "<html>sorry</html>",
    "empty": b"",
    "in mid-answer": (200, {"Content-Length": 99999}, b"G" * 100),
}


@pytest.mark.parametrize("cause", FAILURES)
def test_a_segment_that_comes_at_a_later_attempt_is_no_loss(server, cause):
    server.answers["s1"] = [FAILURES[cause], FAILURES[cause], ts_segments()[1]]
    result = score(f"{server.url}/a")
    assert counts(result) == (50, 0, 0, 0)


@pytest.mark.parametrize(
    ("cause", "place"),
    [(c, p) for c in ("503", "not video", "gap") for p in (0, 1, 3) if p or c != "gap"],
)
def test_a_segment_that_cannot_be_had_is_loss(server, cause, place):
    lines = ["s0", "s1", "s2", "s3"]
    server.answers["a"] = playlist(*lines)
    whole = score(f"{server.url}/a")
    if cause == "gap":
        server.answers["a"] = playlist(*lines[:place], "#EXT-X-GAP", *lines[place:])
    else:
        server.answers[f"s{place}"] = FAILURES[cause]
    result = score(f"{server.url}/a")
    assert counts(result) == (75, 25, 0, 0)
    assert result.seconds == pytest.approx(4)
    assert result.scores["vmaf"] < whole.scores["vmaf"]
    assert re.search(f"a segment .1 s of video. could not be had: .*{cause}", result.warnings[0])


def test_a_dead_server_is_given_up_with_what_was_scored(server):
    server.answers["a"] = playlist("s0", *["gone"] * 5000)
    result = score(f"{server.url}/a")
    assert result.frames == 25
    assert any("20 segments in a row failed" in warning for warning in result.warnings)
    assert server.count("gone") < 40


def test_a_master_playlist_gives_each_variant(server):
    server.answers |= named("big", ts_segments(2, size=(128, 96)))
    server.answers |= {"low.m3u8": playlist("s0"), "high.m3u8": playlist("big0", "big1")}
    server.answers["a"] = master(
        low="BANDWIDTH=90000,RESOLUTION=96x64",
        sound='BANDWIDTH=64000,CODECS="mp4a.40.2"',
        broken="BANDWIDTH=900000",
        high='BANDWIDTH=200000,RESOLUTION=128x96,CODECS="avc1.64000a,mp4a.40.2"',
    )
    url = f"{server.url}/a"
    titles = ["1: 900 kbit/s", "2: 128x96 200 kbit/s", "3: 96x64 90 kbit/s"]
    assert [video.title for video in find_videos(url, edgevq.Settings(), None)] == titles
    assert [score(url, choice).width for choice in ("2", "96p", "96x64", "worst", "low.m3u8")] == [
        *(128, 128, 96, 96, 96)
    ]
    with pytest.raises(edgevq.InputError, match="404"):
        score(url, "best")
    with pytest.raises(edgevq.UsageError, match="3: 96x64"):
        score(url, "1080p")


def test_a_live_playlist_needs_a_duration(server):
    names = [f"s{number}" for number in range(6)]
    server.answers["a"] = playlist("s0", is_ended=False)
    with pytest.raises(edgevq.InputError, match="--duration"):
        score(f"{server.url}/a")
    server.answers["a"] = [playlist(*names[:count], is_ended=False) for count in range(1, 7)]
    assert counts(score(f"{server.url}/a", duration=4)) == (100, 0, 0, 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_local_playlist_as_an_editor_saves_it(tmp_path, encoding):
    (tmp_path / "my clips").mkdir()
    for name, data in zip(("é #0.ts", "1.ts"), ts_segments(), strict=False):
        (tmp_path / "my clips" / name).write_bytes(data)
    lines = ["#EXT-X-PROGRAM-DATE-TIME:noon", "my clips/é #0.ts ", "# a note", "my%20clips/1.ts"]
    text = playlist(*lines).replace("\n", "\r\n\r\n").replace("DURATION:1", "DURATION:1.0")
    (tmp_path / "a.m3u8").write_bytes(text.encode(encoding))
    assert counts(score(tmp_path / "a.m3u8")) == (50, 0, 0, 0)


@pytest.mark.parametrize(
    "uri", ["../s.ts", "%2e%2e/s.ts", "{folder}/s.ts", "file://{folder}/s.ts", "link", "{url}/s0"]
)
def test_a_local_playlist_stays_in_its_folder(server, tmp_path, uri):
    (tmp_path / "s.ts").write_bytes(ts_segments()[0])
    (folder := tmp_path / "in").mkdir()
    (folder / "link").symlink_to(tmp_path / "s.ts")
    (folder / "a.m3u8").write_text(playlist(uri.format(folder=tmp_path, url=server.url)))
    with pytest.raises(edgevq.InputError, match="in or below its folder"):
        score(folder / "a.m3u8")
    assert server.requests == []


@pytest.mark.parametrize("uri", ["file://{folder}/pipe", "concat:{folder}/pipe", "tcp://{port}/a"])
@pytest.mark.parametrize(
    "lines",
    [
        ["{}"],
        ["moved"],
        ['#EXT-X-KEY:METHOD=AES-128,URI="{}"', "s0"],
        ['#EXT-X-MAP:URI="{}"', "s0"],
        ["#EXT-X-STREAM-INF:BANDWIDTH=1\n{}"],
    ],
    ids=["segment", "redirect", "key", "map", "variant"],
)
def test_a_remote_playlist_leads_only_to_http(server, tmp_path, lines, uri):
    os.mkfifo(tmp_path / "pipe")  # opening it would block
    with socket.create_server(("127.0.0.1", 0)) as bystander:
        uri = uri.format(folder=tmp_path, port=f"127.0.0.1:{bystander.getsockname()[1]}")
        server.answers["a"] = playlist(*(line.format(uri) for line in lines))
        server.answers["moved"] = (302, {"Location": uri}, "")
        with pytest.raises(edgevq.InputError, match="only to http"):
            score(f"{server.url}/a")
        bystander.setblocking(False)
        with pytest.raises(BlockingIOError):
            bystander.accept()


def test_limits_on_size(server, monkeypatch):
    bomb = io.BytesIO()
    with gzip.open(bomb, "wb", 1) as file:
        file.write(b"#EXTM3U" + b"\n" * (20 << 20))
    server.answers["bomb"] = (200, {"Content-Encoding": "gzip"}, bomb.getvalue())
    server.answers["many"] = master(**{f"v{n}": "BANDWIDTH=1" for n in range(65)})
    server.answers["nan"] = playlist("#EXTINF:nan,\ns0")
    monkeypatch.setattr(segments, "MAX_SEGMENT_BYTES", 1000)
    for name, words in {"bomb": "8 MiB", "many": "64 var", "a": "limit", "nan": "corrupt"}.items():
        with pytest.raises(edgevq.InputError, match=words):
            score(f"{server.url}/{name}")


def basic_login(request):
    return request.headers["Authorization"] == "Basic " + base64.b64encode(b"me:a@b").decode()


def digest_login(request):
    """RFC 7616, 3.4.1."""

    def md5(*parts):
        return hashlib.md5(":".join(parts).encode()).hexdigest()

    sent = dict(re.findall(r'(\w+)="?([^",]*)', request.headers["Authorization"] or ""))
    counter = [sent.get(name, "") for name in ("nc", "cnonce", "qop")]
    right = md5(md5("me", "cam", "a@b"), "n1", *counter, md5("GET", request.path))
    return sent.get("response") == right


@pytest.mark.parametrize(
    ("challenge", "is_right"),
    [
        ('Basic realm="cam"', basic_login),
        ('Digest realm="cam", nonce="n1", qop="auth"', digest_login),
    ],
    ids=["basic", "digest"],
)
def test_a_login_goes_to_its_own_server_alone_and_is_tried_once(server, challenge, is_right):
    def guarded(answer):
        refusal = (401, {"WWW-Authenticate": challenge}, "")
        return lambda request: answer if is_right(request) else refusal

    answers = {
        "a": guarded(playlist("s0", f"{server.url}/s1", "moved")),
        "s0": guarded(ts_segments()[0]),
        "moved": guarded((302, {"Location": f"{server.url}/s2"}, "")),
    }
    with scripted_server(answers) as camera:
        assert score(camera.url.replace("//", "//me:a%40b@") + "/a").frames == 75
        assert [headers["Authorization"] for _, headers in server.requests] == [None, None]
        camera.requests.clear()
        with pytest.raises(edgevq.InputError, match="login was refused"):
            score(camera.url.replace("//", "//me:wrong@") + "/a")
        assert sum("Authorization" in headers for _, headers in camera.requests) == 1


def test_every_requests_certificate_is_checked(tmp_path, monkeypatch):
    trusted, certificate, _ = self_signed(tmp_path / "trusted", "IP:127.0.0.1")
    stranger, _, _ = self_signed(tmp_path / "stranger", "IP:127.0.0.1")
    answers = named("s", ts_segments())
    with scripted_server(answers, trusted) as home, scripted_server(answers, stranger) as other:
        key = f'#EXT-X-KEY:METHOD=AES-128,URI="{other.url}/key"'
        answers["a"] = playlist("s0", f"{other.url}/s1", key, "s2")
        with pytest.raises(edgevq.InputError, match="certificate is not trusted"):
            score(f"{home.url}/a")
        assert home.requests == []
        for authorities in (certificate, certificate.parent):
            result = score(f"{home.url}/a", ca_file=str(authorities))
            assert result.frames == 25
            assert re.search("2 segments .* certificate is not trusted", result.warnings[0])
        subprocess.run(["openssl", "rehash", certificate.parent], check=True, capture_output=True)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent"))
        monkeypatch.setenv("SSL_CERT_DIR", str(certificate.parent))
        assert score(f"{home.url}/a").frames == 25
        assert other.requests == []


def test_a_fingerprint_accepts_one_certificate_that_names_another_host(tmp_path):
    context, certificate, printed = self_signed(tmp_path, "DNS:camera.invalid")
    fingerprint = printed.partition("=")[2].replace(":", "").lower()
    with scripted_server({"a": playlist("s"), "s": ts_segments()[0]}, context) as camera:
        with pytest.raises(edgevq.InputError, match="mismatch"):
            score(f"{camera.url}/a", ca_file=str(certificate))
        with pytest.raises(edgevq.InputError, match="does not have the fingerprint"):
            score(f"{camera.url}/a", fingerprint="0" * 64)
        assert camera.requests == []
        assert score(f"{camera.url}/a", fingerprint=fingerprint).frames == 25
