"""DASH manifests, the indexes of files that they name, and our place in copy after copy."""

import itertools
import struct

from edgevq.inputs.adaptive.events import Remark
from edgevq.inputs.adaptive.follower import Follower
from edgevq.inputs.adaptive.manifests import Manifest
from edgevq.inputs.playlists import MAX_PLAYLIST_BYTES, Fetched
from fuzz.fuzz_playlists import NEXT_COPY, URL, Origin

FILE = b"\v"  # what follows it is served for every byte range


class RangeOrigin(Origin):
    def __init__(self, copies, file):
        super().__init__(copies)
        self._file = file

    def get(self, url, limit, part=None):
        if part and limit != MAX_PLAYLIST_BYTES:
            return Fetched(self._file[part.start : part.start + part.size], url)
        return super().get(url, limit, part)


def read(data):
    text, _, file = data.partition(FILE)
    copies = text.split(NEXT_COPY)
    variant = Manifest(Fetched(copies[0], URL)).variants[-1]
    follower = Follower(RangeOrigin(copies, file), clock=itertools.count().__next__)
    for event in itertools.islice(follower.follow(variant), 20):
        assert isinstance(event, Remark) or 0 <= event.seconds <= 86400


def seeds():
    def manifest(addressing, attributes='mediaPresentationDuration="PT4S"', periods=1):
        facts = 'id="v" bandwidth="9" width="64" height="48" codecs="avc1" frameRate="30000/1001"'
        group = (
            f"<AdaptationSet><Representation {facts}>{addressing}</Representation></AdaptationSet>"
        )
        period = (
            f'<Period duration="PT2.5S"><BaseURL>a/</BaseURL><BaseURL>b</BaseURL>{group}</Period>'
        )
        return f"<MPD {attributes}>{period * periods}</MPD>".encode()

    def timeline(time):
        entries = (
            f'<SegmentTimeline><S t="{time}" d="2" r="1"/><S t="9" d="1" r="-1"/></SegmentTimeline>'
        )
        return f'<SegmentTemplate media="$Time$$$" timescale="4">{entries}</SegmentTemplate>'

    def element(name, *contents):
        return bytes.fromhex(name) + bytes([0x80 + sum(map(len, contents))]) + b"".join(contents)

    live = 'type="dynamic" minimumUpdatePeriod="PT1S" availabilityStartTime="2020-01-01T00:00:00Z"'
    numbered = (
        '<SegmentTemplate media="$RepresentationID$$Number%03d$" duration="1" endNumber="9"/>'
    )
    ranges = '<Initialization range="0-9"/><SegmentURL mediaRange="0-9"/>'
    listed = f'<SegmentList duration="1">{ranges}</SegmentList>'
    sidx = struct.pack(
        ">I4s5I2H6I", 56, b"sidx", 0, 1, 90, 0, 0, 0, 2, 9, 90, 0, 1 << 31 | 9, 90, 0
    )
    info = element("1549a966", element("2ad7b1", b"\1"), element("4489", struct.pack(">f", 9)))
    header = element("18538067", info)
    point = element("bb", element("b3", b"\0"), element("b7", element("f1", b"\1")))
    return [
        manifest(numbered, periods=2),
        manifest(numbered, f'{live} timeShiftBufferDepth="P9Y"'),
        manifest(listed),
        NEXT_COPY.join(manifest(timeline(time), live) for time in (0, 2, 6)),
        manifest('<SegmentBase indexRange="0-55"/>') + FILE + sidx,
        manifest(f'<SegmentBase indexRange="{len(header)}-99"/>')
        + FILE
        + header
        + element("1c53bb6b", point),
    ]
