"""What a server is asked, how often, and how long it may take."""

import threading
import urllib.parse

import pytest

import edgevq
from edgevq.inputs import http, urls
from edgevq.inputs.adaptive import reading
from edgevq.inputs.locations import find_videos
from edgevq.inputs.trust import Trust
from monitor.scripted_server import master, playlist, ts_segments
from support.records import score_json


@pytest.mark.parametrize(
    "reference",
    [
        "g",
        "./g",
        "g/",
        "/g",
        "//g",
        "?y",
        "g?y",
        "g;x",
        ".",
        "./",
        "..",
        "../g",
        "../..",
        "../../../g",
        "/./g",
        "/../g",
        "g.",
        "..g",
        "g/../h",
        "g?y/../x",
    ],
)
def test_the_examples_of_rfc_3986_join_as_in_urllib(reference):
    base = "http://a/b/c/d;p?q"
    assert urls.join(base, reference) == urllib.parse.urljoin(base, reference)


@pytest.mark.parametrize("is_proxied", [False, True])
def test_urls_are_sent_byte_for_byte(server, monkeypatch, is_proxied):
    origin = server.url * is_proxied
    monkeypatch.setenv("http_proxy", origin)
    monkeypatch.setenv("no_proxy", "")
    sent = {
        "/x//a%2fb/list?s=%2f%3D": (302, {"Location": "..//moved%7e/list"}, ""),
        "/x///moved%7e/list": playlist("c//%2f.ts?acl=/*~a|b[0]%zz", "/é b.ts?"),
        "/x///moved%7e/c//%2f.ts?acl=/*~a|b[0]%zz": ts_segments()[0],
        "/%C3%A9%20b.ts?": ts_segments()[1],
    }
    for target, answer in sent.items():
        server.answers[(origin + target).partition("?")[0].lstrip("/")] = answer
    assert edgevq.score(server.url + next(iter(sent))).frames == 50
    assert [path for path, _ in server.requests] == [origin + target for target in sent]


@pytest.mark.parametrize("url", ["a", "master"])
def test_each_playlist_is_fetched_once(server, url):
    def guarded(request):
        return playlist("s0") if request.headers["Cookie"] == "pass=1" else 403

    ladder = master(high="BANDWIDTH=2", low="BANDWIDTH=1")
    server.answers["master"] = (200, {"Set-Cookie": "pass=1"}, ladder)
    server.answers |= {"high.m3u8": guarded, "low.m3u8": guarded}
    assert score_json(f"{server.url}/{url}")[1] == 0
    lists = sorted(path[1:] for path, _ in server.requests if not path.startswith("/s"))
    assert lists == (["a"] if url == "a" else ["high.m3u8", "low.m3u8", "master"])


def test_the_first_requests_are_tried_again(server):
    server.answers["master"] = [503, "<html>busy</html>", master(v="BANDWIDTH=1")]
    server.answers["v.m3u8"] = [404, (200, {"Content-Length": 999}, "#EXT"), playlist("s0")]
    assert edgevq.score(f"{server.url}/master").frames == 25


def test_a_token_that_expired_while_a_variant_waited_is_renewed(server, monkeypatch):
    monkeypatch.setattr(reading, "_FRESH_SECONDS", 0.0)
    server.answers["master"] = [master(old="BANDWIDTH=1"), master(new="BANDWIDTH=1")]
    server.answers |= {"old.m3u8": 403, "new.m3u8": playlist("s0")}
    [video] = find_videos(f"{server.url}/master", edgevq.Settings(), None)
    assert edgevq.score(video).frames == 25


@pytest.mark.parametrize(
    ("opening", "drop"),
    [
        (b"HTTP/1.1 200 OK\r\nX: ", b"a"),
        (b"", b"HTTP/1.1 100 Continue\r\n\r\n"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 9999\r\n\r\n", b"a"),
        (b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n", b"0"),
    ],
    ids=["header", "interim answers", "body", "size of a chunk"],
)
def test_a_trickle_meets_the_time_limit(server, monkeypatch, opening, drop):
    def trickle(request):
        request.wfile.write(opening)
        for _ in range(3000):
            request.wfile.write(drop)
            threading.Event().wait(0.01)

    monkeypatch.setattr(http, "MAX_DOWNLOAD_SECONDS", 0.2)
    server.answers["a"] = trickle
    client = http.Client(f"{server.url}/a", Trust())
    with pytest.raises(edgevq.InputError, match="the download took over"):
        client.get(client.url, 10_000)
    if b"200 OK\r\n" not in opening or not opening.endswith(b"\r\n\r\n"):
        with pytest.raises(edgevq.InputError, match="in time"), client.open(client.url, None, 0.2):
            pass
