"""The text of playlists: variables, what may be spoilt, and errors that name their line."""

import pytest

from edgevq.errors import InputError
from edgevq.inputs.hls import parse
from monitor.scripted_server import master, playlist

URL = "http://127.0.0.1/a.m3u8?token=a%2Fb&x=1"


def test_variables_are_declared_imported_or_taken_from_the_query():
    declared = '#EXT-X-DEFINE:NAME="host",VALUE="//cdn"\n#EXT-X-DEFINE:NAME="w",VALUE="64"\n'
    text = master(**{"{$host}/v": 'BANDWIDTH=1,RESOLUTION="{$w}x48",AUDIO="{$unknown}"'})
    [variant] = parse(text.replace("\n", f"\n{declared}", 1).encode(), URL).variants
    assert (variant.uri, variant.resolution) == ("//cdn/v.m3u8", "64x48")
    tags = [
        '#EXT-X-DEFINE:IMPORT="host"',
        '#EXT-X-DEFINE:QUERYPARAM="token"',
        '#EXT-X-DEFINE:NAME="iv",VALUE="0x1f"',
        '#EXT-X-DEFINE:NAME="once",VALUE="{$iv}"',
        '#EXT-X-DEFINE:NAME="none",VALUE=""',
        '#EXT-X-MAP:URI="{$host}/init{$none}"',
        '#EXT-X-KEY:METHOD=AES-128,URI="k?{$token}",IV={$iv}',
    ]
    text = playlist(*tags, "{$host}/{$once}")
    [segment] = parse(text.encode(), URL, variant.variables).segments
    assert (segment.media.uri, segment.map.uri) == ("//cdn/{$iv}", "//cdn/init")
    assert (segment.media.key.uri, segment.media.key.iv) == ("k?a/b", bytes(15) + b"\x1f")


@pytest.mark.parametrize(
    "facts",
    [
        "PROGRAM-ID=one",
        "AVERAGE-BANDWIDTH=",
        "FRAME-RATE=29,97",
        "FRAME-RATE=1/0",
        'NAME="unclosed',
        'NAME="a,BANDWIDTH=1"',
        "CLOSED-CAPTIONS",
        'CODECS=""',
        ",,",
    ],
)
def test_an_attribute_that_is_not_needed_cannot_spoil_a_master_playlist(facts):
    text = master(a=f"BANDWIDTH=2000.0, {facts},RESOLUTION=64X48", b=f"{facts},BANDWIDTH=high")
    text += '#EXT-X-MEDIA:TYPE=AUDIO,URI="{$x}",CHANNELS=two\n#EXT-X-I-FRAME-STREAM-INF:\n'
    assert [variant.title for variant in parse(text.encode(), URL).variants] == [
        *("1: 64x48 2 kbit/s", "2")
    ]


def test_nor_a_media_playlist():
    tags = [
        "#EXT-X-VERSION:three",
        "#EXT-X-TARGETDURATION:",
        "#EXT-X-PROGRAM-DATE-TIME:2024-13-45T00:00:00Z",
        "#EXT-X-KEY:METHOD=NONE,IV=zz",
        "#EXT-X-KEY:METHOD=SAMPLE-AES,IV=zz",
        '#EXT-X-MAP:URI="init",X',
        '#EXT-X-DEFINE:IMPORT="unused"',
        '#extinf: 2.5 tvg-id="a",News\na.ts',
    ]
    [segment] = parse(playlist(*tags).encode(), URL).segments
    assert (segment.seconds, segment.media.uri) == (2.5, "a.ts")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("#EXTINF:two,\ns", "#EXTINF on line 6 has a value"),
        ("#EXTINF:9999,\ns", "#EXTINF on line 6 is over the limit"),
        ("#EXT-X-BYTERANGE:-5@hunter2", "#EXT-X-BYTERANGE on line 6"),
        ("#EXT-X-MEDIA-SEQUENCE:x", "#EXT-X-MEDIA-SEQUENCE on line 6"),
        ("#EXT-X-MAP:BYTERANGE=5", "#EXT-X-MAP on line 6 has no URI"),
        ("#EXT-X-KEY:METHOD=AES-128", "#EXT-X-KEY on line 6 has no URI"),
        ('#EXT-X-KEY:METHOD=AES-128,URI="hunter2",IV=0xg', "#EXT-X-KEY on line 6 has an IV"),
        ("{$a}?hunter2", "line 7 uses the variable a, which no #EXT-X-DEFINE declares"),
        ('#EXT-X-DEFINE:IMPORT="a"\n{$a}', "line 7 .* must come from a master playlist"),
    ],
)
def test_an_error_names_the_tag_and_its_line(line, words):
    with pytest.raises(InputError, match=words) as failure:
        parse(playlist("s0", line, "s1").encode(), URL)
    assert "hunter2" not in str(failure.value)
