"""A media playlist: the segments of one variant."""

import re

from edgevq.inputs.hls.lines import Line
from edgevq.inputs.playlists import (
    MAX_SEGMENT_SECONDS,
    ByteRange,
    Key,
    MediaPlaylist,
    Resource,
    Segment,
    read_date,
    read_hint,
    target_seconds,
)

_SECONDS = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)?(?:$|[,\s])", re.ASCII)
_RANGE = re.compile(r"(\d{1,18})(?:\s*@\s*(\d{1,18}))?", re.ASCII)


def read_media(lines: list[Line], url: str) -> MediaPlaylist:
    whole = {line.tag: line for line in lines}  # for the tags that apply to every segment
    texts = {tag: line.text.upper() for tag, line in whole.items()}
    first = _first_sequence(whole.get("#EXT-X-MEDIA-SEQUENCE"))
    segments: list[Segment] = []
    tags: dict[str, Line] = {}  # those since the last segment
    key: Key | None = None
    header: Resource | None = None
    for line in lines:
        if line.tag == "#EXT-X-KEY":
            key = _key(line, key if line.tag in tags else None)
        elif line.tag == "#EXT-X-MAP":
            text = line.filled(line.attributes().get("BYTERANGE", ""))
            header = Resource(url, line.needed("URI"), _range(line, text, None), key)
        if line.tag:
            tags[line.tag] = line
            continue
        before = segments[-1] if segments else None
        ranged, length = tags.get("#EXT-X-BYTERANGE"), tags.get("#EXTINF")
        part = _range(ranged, ranged.text.strip('"'), before) if ranged else None
        segments.append(
            Segment(
                sequence=first + len(segments),
                seconds=_seconds(length) if length else 0.0,
                media=Resource(url, line.filled(line.text), part, key),
                map=header,
                date=_date(tags.get("#EXT-X-PROGRAM-DATE-TIME"), before),
                is_discontinuity="#EXT-X-DISCONTINUITY" in tags,
                is_gap="#EXT-X-GAP" in tags,
                doubt="" if length else f"line {line.number} has no #EXTINF",
            )
        )
        tags = {}
    declared = read_hint(texts.get("#EXT-X-TARGETDURATION", ""))
    return MediaPlaylist(
        segments,
        target_seconds(segments, declared if declared <= MAX_SEGMENT_SECONDS else 0.0),
        is_ended="#EXT-X-ENDLIST" in whole or texts.get("#EXT-X-PLAYLIST-TYPE") == "VOD",
        has_key_frames_only="#EXT-X-I-FRAMES-ONLY" in whole,
    )


def _first_sequence(line: Line | None) -> int:
    if line and not re.fullmatch(r"-?[0-9]{1,20}", line.text):
        raise line.fault()
    return int(line.text) if line else 0


def _seconds(line: Line) -> float:
    if not (match := _SECONDS.match(line.text)):
        raise line.fault()
    if (seconds := float(match[1] or 0)) > MAX_SEGMENT_SECONDS:
        raise line.fault(f"is over the limit of {MAX_SEGMENT_SECONDS:.0f} s")
    return max(seconds, 0.0)  # -1 stands for an unknown length


def _date(line: Line | None, before: Segment | None) -> float | None:
    if line:
        return read_date(line.text)
    return before.date + before.seconds if before and before.date is not None else None


def _range(line: Line, text: str, before: Segment | None) -> ByteRange | None:
    """One that names no start follows the one before."""
    if not text:
        return None
    if not (match := _RANGE.fullmatch(text)) or not int(match[1]):
        raise line.fault()
    follows = sum(before.media.part or ()) if before else 0
    return ByteRange(int(match[2] or follows), int(match[1]))


def _key(line: Line, beside: Key | None) -> Key | None:
    """A segment may have a key for each DRM system, `beside` the plain one."""
    method, facts = line.needed("METHOD").upper(), line.attributes()
    if method == "NONE":
        return None
    if method != "AES-128" or facts.get("KEYFORMAT", "identity").lower() != "identity":
        return beside if beside and not beside.is_secret else Key(method, is_secret=True)
    iv = re.fullmatch(r"(?:0[xX])?([0-9a-fA-F]{0,32})", line.filled(facts.get("IV", "")))
    if not iv:
        raise line.fault("has an IV that cannot be read")
    return Key(method, line.needed("URI"), bytes.fromhex(iv[1].zfill(32)) if iv[1] else None)
