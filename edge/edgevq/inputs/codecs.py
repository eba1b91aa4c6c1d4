"""The codecs that inputs may hold, by FFmpeg's names, and their names for people."""

from edgevq.core.codecs import CODECS

READABLE = tuple(CODECS)  # where an input offers several, the first is taken
SAMPLE_ENTRIES = {entry: name for name, codec in CODECS.items() for entry in codec.sample_entries}
_READ_TITLES = [codec.title for codec in CODECS.values()]
ANY_READABLE = " or ".join([", ".join(_READ_TITLES[:-1]), _READ_TITLES[-1]])
READS = f"edgevq reads {ANY_READABLE.replace(' or ', ' and ')}"

_TITLES = {
    "": "an unknown codec",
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
    return CODECS[codec].title if codec in CODECS else _TITLES.get(codec, codec.upper())
