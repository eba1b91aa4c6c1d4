"""What a follower tells of a playlist and its segments."""

from collections.abc import Iterator
from dataclasses import dataclass

from edgevq.inputs.adaptive.media import Media
from edgevq.inputs.source import Break, Chunk

STALLED_TARGETS = 3  # RFC 8216, 6.2.1, wants a new segment within 1.5 target durations


@dataclass(frozen=True)
class Delivered:
    sequence: int
    seconds: float
    download_seconds: float  # from the first attempt
    size: int  # in bytes
    media: Media
    after_break: bool  # its clock and its coding need not continue those of the one before
    lost_before: float = 0.0  # seconds, of segments that were missing before the first video

    def chunks(self, format: str) -> Iterator[Chunk | Break]:
        """For a meter of that format, which may not be that of a segment without video."""
        if self.after_break:
            yield Break()
        if self.media.format == format:
            yield from self.media.chunks
        if self.lost_before:  # the core counts lost frames only once it has seen one
            yield Break(self.lost_before)


@dataclass(frozen=True)
class Missing:
    count: int
    seconds: float
    reason: str

    def __str__(self) -> str:
        subject = "a segment" if self.count == 1 else f"{self.count} segments"
        length = f" ({self.seconds:.3g} s of video)" if self.seconds else ""
        return f"{subject}{length} could not be had: {self.reason}"


@dataclass(frozen=True)
class Remark:
    """Something is amiss, but nothing proves that video was lost."""

    text: str


@dataclass(frozen=True)
class Pause:
    """The caller waits so long, and so decides how a wait is interrupted."""

    seconds: float
    target_seconds: float
    playlist_age: float  # since it last gained a segment
    is_at_live_edge: bool = False

    @property
    def is_stalled(self) -> bool:
        return self.playlist_age > STALLED_TARGETS * self.target_seconds


Event = Delivered | Missing | Remark | Pause
