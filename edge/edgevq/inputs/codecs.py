"""The codecs that inputs may hold, by FFmpeg's names, and their names for people."""

READABLE = ("h264", "hevc")  # where an input offers both, the first is taken
READS = "edgevq reads H.264 and HEVC"

_TITLES = {
    "": "an unknown codec",
    "h264": "H.264",
    "h263": "H.263",
    "mpeg1video": "MPEG-1",
    "mpeg2video": "MPEG-2",
    "mpeg4": "MPEG-4 Part 2",
    "mjpeg": "Motion JPEG",
    "prores": "ProRes",
    "theora": "Theora",
    "flv1": "Sorenson Spark",
    "rawvideo": "uncompressed video",
}


def codec_title(codec: str) -> str:
    return _TITLES.get(codec, codec.upper())
