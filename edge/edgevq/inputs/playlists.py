"""What the manifests of HLS and DASH are parsed into, and the limits on both."""

import calendar
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.codecs import READABLE, SAMPLE_ENTRIES

MAX_PLAYLIST_BYTES = 8 << 20
MAX_SEGMENTS = 50_000  # over a day, in segments of two seconds
MAX_VARIANTS = 64
MAX_SEGMENT_SECONDS = 3600.0
MAX_ADDRESS_BYTES = 32 << 20  # of all segments together, once their variables are filled in

_NOT_VIDEO = re.compile(r"\s*(mp4a|[ae]c-[34]|opus|vorbis|flac|alac|wvtt|stpp)", re.IGNORECASE)
_DATE = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d(?:\.\d+)?)(?:Z|([+-])(\d\d):?(\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)


class ByteRange(NamedTuple):
    start: int
    size: int


class Fetched(NamedTuple):
    data: bytes
    url: str  # where the redirects ended
    clock_offset: float = 0.0  # seconds by which the server's clock is ahead of ours


@dataclass(frozen=True, slots=True)
class Key:
    method: str  # "AES-128" covers a whole segment. Any other is in the samples, and stays there.
    uri: str = ""
    iv: bytes | None = None
    is_secret: bool = False  # only a licensed player gets it


@dataclass(frozen=True, slots=True)
class Resource:
    """A file or a part of one. `uri` is as the playlist gives it, relative to `base`."""

    base: str
    uri: str
    part: ByteRange | None = None
    key: Key | None = None
    mirrors: tuple[str, ...] = ()  # other values of `uri` that give the same


@dataclass(frozen=True, slots=True)
class Segment:
    sequence: int
    seconds: float  # 0 where the playlist does not say
    media: Resource
    map: Resource | None = None  # the header that it needs in front
    date: float | None = None  # of its start, in seconds of a clock that all variants share
    is_discontinuity: bool = False
    is_gap: bool = False
    is_nominal: bool = False  # `seconds` is only the mean of many
    is_optional: bool = False  # it may not exist, and then nothing is lost
    doubt: str = ""  # to be told if it cannot be had

    @property
    def name(self) -> tuple[str, ByteRange | None]:
        """What stays the same when a server changes its tokens, or another host takes over."""
        return self.media.uri.partition("?")[0].rpartition("/")[2], self.media.part


@dataclass(frozen=True)
class MediaPlaylist:
    segments: list[Segment]
    target_seconds: float
    is_ended: bool
    has_key_frames_only: bool = False  # for trick play: the video between them is left out
    is_predicted: bool = False  # the clock says which segments exist, and the encoder may be late
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Variant:
    """One encoding of the video, as its manifest declares it. Zero or empty stands for unknown."""

    number: int = 0  # from 1, for the highest bit rate; 0 for a media playlist by itself
    base: str = field(default="", repr=False)
    uri: str = field(default="", repr=False)  # empty where the manifest itself lists the segments
    id: str = ""  # of a DASH representation
    bandwidth: int = 0  # bit/s, at the peak
    average_bandwidth: int = 0
    has_audio_group: bool = False  # its bandwidths count audio that has a playlist of its own
    resolution: str = ""  # such as "1280x720"
    codecs: str = ""
    frame_rate: float = 0.0
    variables: Mapping[str, str] = field(default_factory=dict, repr=False)  # that it may import

    @property
    def title(self) -> str:
        facts = [self.resolution, f"{self.bandwidth / 1000:.0f} kbit/s" if self.bandwidth else ""]
        return f"{self.number}: {' '.join(filter(None, facts))}".rstrip(": ") if self.number else ""

    @property
    def codec(self) -> str:
        """Of the video: FFmpeg's name for one that is read, and otherwise its tag (RFC 6381)."""
        tags = [text.strip().partition(".")[0].lower() for text in self.codecs.split(",")]
        names = [SAMPLE_ENTRIES.get(tag, tag) for tag in tags if not _NOT_VIDEO.match(tag)]
        return max(names, key=READABLE.__contains__, default="")

    @property
    def has_video(self) -> bool:
        return bool(self.resolution) or not all(map(_NOT_VIDEO.match, self.codecs.split(",")))

    @property
    def has_readable_codec(self) -> bool:
        return self.codec in ("", *READABLE)


class Arrival(NamedTuple):
    start: float | None  # its first time stamp, in seconds
    seconds: float
    size: int
    after_break: bool


@dataclass
class Delivery:
    """The segments of a variant as they came, to be held against what was declared."""

    variant: Variant
    is_recording: bool
    is_whole: bool = False  # it was read to its end
    segments: list[Arrival] = field(default_factory=list)


def ranked(variants: Sequence[Variant], manifest: str) -> list[Variant]:
    """Numbers them from the highest bit rate down."""
    if not variants:
        raise InputError(f"the {manifest} lists no variant with video")
    if len(variants) > MAX_VARIANTS:
        raise UnsupportedError(f"the {manifest} is over the limit of {MAX_VARIANTS} variants")
    ordered = sorted(variants, key=lambda variant: -variant.bandwidth)
    return [replace(variant, number=number) for number, variant in enumerate(ordered, 1)]


def target_seconds(segments: Sequence[Segment], declared: float = 0.0) -> float:
    """How long a new segment may take to appear."""
    return max(declared, *(segment.seconds for segment in segments[-3:] if not segment.is_gap), 0.5)


def read_date(text: str) -> float | None:
    """Seconds since 1970, from ISO 8601. With no zone it is UTC."""
    if not (date := _DATE.fullmatch(text.strip())):
        return None
    try:
        minute = calendar.timegm((*map(int, date.groups()[:5]), 0))
    except ValueError:
        return None
    zone = 3600 * int(date[8] or 0) + 60 * int(date[9] or 0)
    return minute + float(date[6]) + (zone if date[7] == "-" else -zone)


def read_resolution(text: str) -> str:
    return text.lower() if re.fullmatch(r"[1-9][0-9]{0,4}[xX][1-9][0-9]{0,4}", text) else ""


def read_hint(text: str) -> float:
    """A number that the video can be read without. One that is spoilt is 0."""
    match = re.fullmatch(r"\s*(\d{1,12}(?:\.\d*)?)(?:/([1-9]\d{0,11}))?\s*", text, re.ASCII)
    return float(match[1]) / int(match[2] or 1) if match else 0.0
