"""URLs, and keeping their secrets."""

import pytest

from edgevq.errors import UsageError
from edgevq.inputs.address import parse_address
from support import run_edgevq


@pytest.mark.parametrize(
    "url",
    [
        "rtsp://admin:hunter2@camera/live",
        "RTSP://admin:hunter2@camera:554",
        "rtsp://hunter2@camera/live",
        "rtsp://admin:hunter2@hunter2@camera/live",
        "rtsp://admin:hunter2/hunter2?hunter2#hunter2@camera/live",
        "rtsp://admin:2/hunter2@camera/live",
        "rtsp://admin:hunter2\nhunter2@[::1]:554/live",
        "rtsp://camera/user=admin_password=hunter2_channel=1.sdp",
        "rtsp://camera/user=admin&pwd=a&hunter2?hunter2",
        "http://server/a.m3u8?channel=1&p=hunter2&hunter2",
        "http://server/a.m3u8?hunter2",
        "http://server/a.m3u8?user=me@example.org&code=hunter2",
        "http://server/a.m3u8#hunter2",
        "https://me:hunter2@server/a@b/c.m3u8",
        "udp://me:hunter2@127.0.0.1:5000",
    ],
)
def test_no_secret_is_shown(url):
    assert "hunter2" not in parse_address(url).shown


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("udp://@239.1.1.1:5000", "udp://239.1.1.1:5000"),
        ("rtsp://a:b@camera/cam?channel=2&subtype=0", "rtsp://***@camera/cam?channel=2&subtype=0"),
        ("http://server/a.m3u8?token=abc", "http://server/a.m3u8?token=***"),
    ],
)
def test_what_tells_streams_apart_is_kept(url, shown):
    assert parse_address(url).shown == shown


@pytest.mark.parametrize(
    ("url", "opened"),
    [
        ("rtsp://me:a@b@camera/live", "rtsp://me:a%40b@camera/live"),
        ("rtsp://me:a/b#c@camera/live", "rtsp://me:a%2Fb%23c@camera/live"),
        ("rtsp://me:a%20b@camera/live", "rtsp://me:a%20b@camera/live"),
        ("rtsp://me@camera/live", "rtsp://me:p%25%40@camera/live"),
        ("http://server/live@123/a.m3u8", "http://server/live@123/a.m3u8"),
    ],
)
def test_the_url_that_is_opened(url, opened):
    assert parse_address(url, password="p%@").url == opened


@pytest.mark.parametrize(
    "url",
    [
        "a.ts",
        "file:///hunter2",
        "ftp://me:hunter2@host:1",
        "srt://host?passphrase=hunter2",
        "udp://host",
        "rtp://:70000",
        "rtsp://me:hunter2",
        "http://",
    ],
)
def test_a_bad_url_is_refused_without_being_quoted(url):
    with pytest.raises(UsageError) as refusal:
        parse_address(url)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("between", [["--no-such-flag"], ["--json"], ["--duration"], ["--probe"]])
def test_wrong_usage_does_not_echo_a_password(between):
    result = run_edgevq("monitor", "-", *between, "rtsp://me:hunter2@127.0.0.1:1/live")
    assert result.returncode == 2
    assert "hunter2" not in result.stderr


@pytest.mark.parametrize(
    ("command", "address", "advice"),
    [
        ("score", "rtsp://127.0.0.1:1/a", "`edgevq monitor URL --duration 10`"),
        ("score", "ftp://127.0.0.1:1/a", "| edgevq monitor -`"),
        ("monitor", "ftp://127.0.0.1:1/a", "| edgevq monitor -`"),
        ("score", "file:///a.ts", "path, without file://"),
        ("monitor", "127.0.0.1:5000", "udp://"),
    ],
)
def test_a_refusal_says_what_does_work(command, address, advice):
    assert advice in run_edgevq(command, address).stderr
