"""How much an MPEG-TS, MP4 or WebM segment holds."""

from edgevq.inputs.adaptive.mp4_extent import mp4_extent, mp4_tracks
from edgevq.inputs.adaptive.ts_extent import ts_extent
from edgevq.inputs.adaptive.webm_extent import webm_extent

CLUSTER = bytes.fromhex("1f43b675")


def read(data):
    for extent in (
        ts_extent(data),
        mp4_extent(data, mp4_tracks(data)),
        webm_extent(data, data[data.find(CLUSTER) :]),
    ):
        assert 0 <= extent.video_seconds <= (extent.seconds or 0)


def seeds():
    from support import make_clip

    fragments = ["-movflags", "frag_keyframe+empty_moov+default_base_moof"]
    small = {"size": (32, 32), "frames": 6, "x264": "crf=40:keyint=3"}
    clips = make_clip("a.ts", **small), make_clip("a.mp4", options=fragments, **small)
    return [clip.read_bytes() for clip in (*clips, make_clip("a.mkv", **small))]
