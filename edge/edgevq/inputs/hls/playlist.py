"""The text of a master or a media playlist (RFC 8216), checked and put into plain records."""

import re
from dataclasses import dataclass
from typing import Any

import m3u8

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.hls import is_playlist
from edgevq.inputs.http import ByteRange

MAX_PLAYLIST_BYTES = 8 << 20
MAX_SEGMENTS = 50_000  # over a day, in segments of two seconds
MAX_LINES = 200_000
MAX_VARIANTS = 64
MAX_SEGMENT_SECONDS = 3600.0

_MAX_LINE = 64 << 10
# Packagers misspell dates and advert cues, and a fault in a tag that is not needed must not matter.
_NEEDED = re.compile(
    r"[^#]|#EXTINF:|#EXT-X-(BYTERANGE|DISCONTINUITY|ENDLIST|GAP|KEY|MAP|MEDIA-SEQUENCE|STREAM-INF"
    r"|PLAYLIST-TYPE|TARGETDURATION)(:|$)"
)
_READABLE_CODECS = re.compile(r"\b(avc[1-4]|hvc1|hev1|dvh[1e]|dva[1v])\b", re.IGNORECASE)
_NOT_VIDEO = re.compile(r"\s*(mp4a|[ae]c-[34]|opus|flac|alac|wvtt|stpp)", re.IGNORECASE)


@dataclass(frozen=True)
class Key:
    method: str
    uri: str
    iv: bytes | None


@dataclass(frozen=True)
class Resource:
    """A file or a part of one. `uri` is as the playlist gives it, relative to `base`."""

    base: str
    uri: str
    part: ByteRange | None
    key: Key | None


@dataclass(frozen=True)
class Segment:
    sequence: int
    seconds: float
    media: Resource
    map: Resource | None  # the header that it needs in front
    is_discontinuity: bool
    is_gap: bool

    @property
    def name(self) -> tuple[str, ByteRange | None]:
        """What stays the same when a server changes its tokens, or another host takes over."""
        return self.media.uri.partition("?")[0].rpartition("/")[2], self.media.part


@dataclass(frozen=True)
class MediaPlaylist:
    segments: list[Segment]
    target_seconds: float
    is_ended: bool


@dataclass(frozen=True)
class Rendition:
    """An entry of a master playlist."""

    uri: str
    bandwidth: int  # bit/s
    resolution: str  # such as "1280x720", or empty
    has_readable_codec: bool  # or names none


def parse(data: bytes, url: str) -> MediaPlaylist | list[Rendition]:
    """A master playlist gives its video renditions, from the highest bit rate down."""
    if not is_playlist(data):
        raise InputError("this is not an HLS playlist: it does not begin with #EXTM3U")
    if len(data) > MAX_PLAYLIST_BYTES:
        raise UnsupportedError(f"the playlist is over the limit of {MAX_PLAYLIST_BYTES >> 20} MiB")
    lines = _needed_lines(data)
    try:
        fields = m3u8.parse("\n".join(lines), custom_tags_parser=_read_tag)
        return _renditions(fields) if fields["is_variant"] else _media(fields, url)
    except (ValueError, LookupError, OverflowError):
        raise InputError("the playlist is corrupt: a tag has a value that cannot be read") from None


def _needed_lines(data: bytes) -> list[str]:
    is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = data.decode("utf-16", "replace") if is_wide else data.decode("utf-8-sig", "replace")
    lines = re.split(r"\r\n?|\n", text, maxsplit=MAX_LINES)
    if len(lines) > MAX_LINES and lines[-1]:
        raise UnsupportedError(f"the playlist is over the limit of {MAX_LINES:,} lines")
    lines = [line for line in map(str.strip, lines) if _NEEDED.match(line)]
    if sum(line[0] != "#" for line in lines) > MAX_SEGMENTS:
        raise UnsupportedError(f"the playlist is over the limit of {MAX_SEGMENTS:,} segments")
    if any(len(line) > _MAX_LINE for line in lines):
        raise UnsupportedError(f"a line of the playlist is over the limit of {_MAX_LINE >> 10} KiB")
    # m3u8 would also end a line at Unicode's other separators, which a segment's title may hold.
    return [" ".join(line.splitlines()) for line in lines]


def _read_tag(line: str, _: int, fields: dict[str, Any], state: dict[str, Any]) -> bool:
    """Reads the tags of which m3u8 keeps too little, and says whether `line` is one."""
    tag, _colon, value = line.partition(":")
    if tag == "#EXT-X-TARGETDURATION":
        fields["targetduration"] = _seconds(float(value))
    elif tag == "#EXT-X-KEY":
        key = m3u8.parse(line)["keys"][0]
        # A segment may have a key for each DRM system, beside the plain one.
        is_drm = key.get("keyformat", "identity") != "identity"
        current = state["current_key"]
        if key["method"] == "NONE":
            state["current_key"] = None
        elif not (is_drm and current and current.method == "AES-128"):
            iv = int(key["iv"], 16).to_bytes(16, "big") if "iv" in key else None
            state["current_key"] = Key("DRM" if is_drm else key["method"], key["uri"], iv)
    elif tag == "#EXT-X-MAP":
        entry = m3u8.parse(line)["segment_map"][0]
        state["current_segment_map"] = {**entry, "key": state["current_key"]}
    else:
        return False
    return True


def _renditions(fields: dict[str, Any]) -> list[Rendition]:
    found: dict[str, Rendition] = {}  # one is listed again for each group of audio
    for entry in fields["playlists"]:
        facts = entry["stream_info"]
        codecs, resolution = facts.get("codecs", ""), facts.get("resolution", "").strip('"')
        if resolution or not all(map(_NOT_VIDEO.match, codecs.split(","))):
            is_readable = not codecs or bool(_READABLE_CODECS.search(codecs))
            resolution = resolution if re.fullmatch(r"\d{1,5}x\d{1,5}", resolution) else ""
            rendition = Rendition(entry["uri"], facts.get("bandwidth", 0), resolution, is_readable)
            found.setdefault(entry["uri"], rendition)
    if not found:
        raise InputError("the master playlist lists no variant with video")
    if len(found) > MAX_VARIANTS:
        raise UnsupportedError(f"the playlist is over the limit of {MAX_VARIANTS} variants")
    return sorted(found.values(), key=lambda rendition: -rendition.bandwidth)


def _media(fields: dict[str, Any], url: str) -> MediaPlaylist:
    segments: list[Segment] = []
    offset = 0  # a byte range that names no start follows the one before
    for entry in fields["segments"]:
        if "uri" not in entry:
            break  # the playlist was read while it was being written
        part = _byte_range(entry.get("byterange"), offset)
        offset = part.start + part.size if part else 0
        if header := entry.get("init_section"):
            header_part = _byte_range(header.get("byterange"), 0)
            header = Resource(url, header["uri"], header_part, header["key"])
        segments.append(
            Segment(
                sequence=fields["media_sequence"] + len(segments),
                seconds=_seconds(entry["duration"]),
                media=Resource(url, entry["uri"], part, entry.get("key")),
                map=header,
                is_discontinuity=entry["discontinuity"],
                is_gap=bool(entry["gap_tag"]),
            )
        )
    target = max(fields.get("targetduration", 0), *(s.seconds for s in segments[-3:]), 0.5)
    return MediaPlaylist(segments, target, fields["is_endlist"] or fields["playlist_type"] == "vod")


def _seconds(value: float) -> float:
    if not value <= MAX_SEGMENT_SECONDS:
        raise ValueError
    return max(value, 0.0)  # -1 stands for an unknown length


def _byte_range(text: str | None, default_start: int) -> ByteRange | None:
    if text is None:
        return None
    size, _, start = text.strip('"').partition("@")
    part = ByteRange(int(start or default_start), int(size))
    if part.start < 0 or part.size <= 0:
        raise ValueError
    return part
