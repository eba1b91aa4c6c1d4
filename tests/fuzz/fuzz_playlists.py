"""Playlists: their text, addresses, keys and byte ranges, and our place in copy after copy."""

import itertools

from edgevq.errors import InputError
from edgevq.inputs.adaptive.events import Missing, Remark
from edgevq.inputs.adaptive.follower import Follower
from edgevq.inputs.adaptive.manifests import Manifest
from edgevq.inputs.adaptive.variants import choose
from edgevq.inputs.http import Client
from edgevq.inputs.playlists import MAX_PLAYLIST_BYTES, Fetched
from edgevq.inputs.trust import Trust

URL = "http://127.0.0.1/a/live.m3u8"
NEXT_COPY = b"\f"
PACKETS = (b"\x47\x01\x00\x10" + b"\xff" * 184) * 8


class Origin(Client):
    """It answers from memory, and opens no connection."""

    def __init__(self, copies):
        super().__init__(URL, Trust())
        self._copies = iter(copies)

    def get(self, url, limit, part=None):
        assert url.lower().startswith(("http://", "https://"))
        if limit != MAX_PLAYLIST_BYTES:
            return Fetched(PACKETS[: min(part.size if part else limit, limit)], url)
        if (copy := next(self._copies, None)) is None:
            raise InputError("there is no further copy")
        return Fetched(copy, url)


def read(data):
    copies = data.split(NEXT_COPY)
    variants = choose(Manifest(Fetched(copies[0], URL)).variants, "worst")
    origin = Origin(copies[bool(variants[0].number) :])
    follower = Follower(origin, clock=itertools.count().__next__)
    for event in itertools.islice(follower.follow(variants[0]), 40):
        assert isinstance(event, Remark) or 0 <= event.seconds <= 86400
        if isinstance(event, Missing):
            assert event.count > 0
            assert len(str(event).splitlines()) == 1


def seeds():
    from monitor.scripted_server import master, playlist

    def live(first, prefix="s"):
        return playlist(*(f"{prefix}{first + n}" for n in range(3)), first=first, is_ended=False)

    variants = master(
        a='BANDWIDTH=9,RESOLUTION=64x48,CODECS="avc1.42e00a,mp4a.40.2"', b="BANDWIDTH=5"
    )
    key = '#EXT-X-KEY:METHOD=AES-128,URI="data:;base64,AAAAAAAAAAAAAAAAAAAAAA==",IV=0x01'
    texts = [
        [variants, playlist("s0", "#EXT-X-DISCONTINUITY", "//127.0.0.1:81/s1", "#EXT-X-GAP", "s2")],
        [playlist("#EXT-X-BYTERANGE:376@0", "s", "#EXT-X-BYTERANGE:752", "s")],
        [playlist('#EXT-X-MAP:URI="m",BYTERANGE="188@0"', "s0", "#EXT-X-PLAYLIST-TYPE:VOD")],
        [playlist(key, "s0", '#EXT-X-KEY:METHOD=AES-128,URI="k"', "s1", "#EXT-X-KEY:METHOD=NONE")],
        [playlist('#EXT-X-DEFINE:NAME="a",VALUE="s"', "{$a}0", "#EXT-X-I-FRAMES-ONLY") + "s1"],
        [playlist("#EXT-X-PROGRAM-DATE-TIME:2024-05-01T12:00:00.5+01:00", "s0", "s1")],
        [live(0), live(1), live(0), live(6), live(900), live(0, "t")],
    ]
    found = [NEXT_COPY.join(text.encode() for text in copies) for copies in texts]
    return [*found, playlist("s0").encode("utf-16")]
