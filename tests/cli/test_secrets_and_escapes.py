"""No output shows a secret in an address, or sends a terminal a file name's escapes."""

import json
import shutil

import pytest

from edgevq.cli.main import main
from edgevq.support.secrets import hide_secrets, json_line, shown_name
from support import make_clip

# Nothing listens on port 1.
ADDRESSES = [
    "rtsp://admin:hunter2@127.0.0.1:1/live",
    "rtsp://admin:hunter2 hunter2'@127.0.0.1:1/live",
    "rtsp:/admin:hunter2@127.0.0.1:1/live",
    "rtsp://admin:hunter2",
    "admin:hunter2@127.0.0.1:1/live",
    "rtmp://127.0.0.1:1/live/hunter2",
    "rtmps://127.0.0.1:1/app/more/hunter2?hunter2",
    "srt://127.0.0.1:1?passphrase=hunter2",
    "srt://127.0.0.1:1?streamid=#!::u=me,s=hunter2",
    "ftp://me:hunter2@127.0.0.1:1/a.ts",
    "http://me:hunter2@127.0.0.1:1/a.m3u8?x=hunter2",
]
IN_PATHS = [
    "sig=hunter2/a.m3u8",
    "exp=1~acl=%2f*~hmac=hunter2/a.m3u8",
    "a.m3u8;jsessionid=hunter2",
    "Signature%3Dhunter2/a.m3u8",
    "t=0123456789abhunter2/a.m3u8",
    "eyJhbGciOiJIUzI1NiJ9.hunter2/a.m3u8",
    "a.m3u8?hunter2==",
]


def said(capsys, *arguments):
    main([str(argument) for argument in arguments])
    return "".join(capsys.readouterr())


@pytest.mark.parametrize(
    "command",
    [
        ["frames"],
        ["features"],
        ["score"],
        ["score", "--json"],
        ["score", "--csv"],
        ["session", "--json"],
    ],
    ids=" ".join,
)
def test_no_command_prints_a_secret(command, capsys):
    for address in ADDRESSES[:5]:  # the others take seconds of retries; the next test has them
        output = said(capsys, *command, address)
        assert "***" in output
        assert "hunter2" not in output


def test_nor_does_a_table_or_a_report(capsys, tmp_path):
    output = said(capsys, "score", *ADDRESSES, "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text().replace("<wbr>", "")
    assert f"{len(ADDRESSES)} not scored" in output
    assert "rtsp://***@127.0.0.1:1/live" in page
    assert "hunter2" not in output + page


@pytest.mark.parametrize("path", IN_PATHS)
def test_a_token_in_a_path_is_hidden_wherever_the_address_stands(path):
    address = f"https://cdn.example/{path}"
    shown = shown_name(address)
    assert shown.startswith("https://cdn.example/") and "hunter2" not in shown
    assert hide_secrets(f"cannot open '{address}': no") == f"cannot open '{shown}': no"
    assert json.loads(json_line({"warnings": [address, shown]})) == {"warnings": [shown, shown]}


@pytest.mark.parametrize(
    "text",
    [
        "give udp://, rtp:// or http(s)://, as in udp://HOST:PORT.",
        "rtsp://camera:554/cam/trackID=1?channel=2&subtype=0: refused",
        "https://cdn.example/a.ism/Manifest(format=m3u8-aapl)/video=400000.m3u8",
        "clips/me@home:2.mp4",
    ],
)
def test_what_is_no_secret_stays(text):
    assert hide_secrets(text) == text


def test_a_stored_address_is_hidden_and_a_kept_column_is_not_changed(capsys, tmp_path):
    url = "https://videos.example/watch?v=1"
    (table := tmp_path / "t.csv").write_text(
        f"input,page,i_loss,p_loss,perc_pic_lost,imp_cons_slice_drops\n{ADDRESSES[0]},{url},0,0,0,0"
    )
    output = said(capsys, "predict", table, "--model", "staelens-published", "--keep", "page")
    assert f"rtsp://***@127.0.0.1:1/live,{url}," in output


def test_escapes_in_a_name_reach_no_terminal(capsys, tmp_path):
    clip = shutil.copy(make_clip(), tmp_path / "\x1b[2J\x9b\x07\u202eé.264")
    main(["features", str(clip)])
    table = capsys.readouterr().out
    (stored := tmp_path / "t.csv").write_text(table.replace("\\x1b", "\x1b"))
    for output in (table, said(capsys, "score", clip, "--csv"), said(capsys, "predict", stored)):
        assert "\\x1b[2J\\x9b\\x07\\u202eé.264" in output
        assert not set(output) & set("\x1b\x9b\x07\u202e")
