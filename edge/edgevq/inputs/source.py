"""What every kind of input is reduced to: chunks of bytes in one of the core's formats."""

from __future__ import annotations

import abc
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from edgevq.inputs.reader import Progress
from edgevq.settings import Settings

if TYPE_CHECKING:
    from edgevq.inputs.playlists import Delivery

# Large enough that Python's share of the time vanishes, and small enough to stay in the cache.
CHUNK_BYTES = 256 << 10
CUT_SHORT = "the file is truncated; it is scored up to the cut"


class Chunk(NamedTuple):
    """Bytes for one call of `Meter.feed`, or of `Meter.configure` when `is_config` is set."""

    data: bytes
    time: int | None = None  # presentation time, in ticks of 1/90000 s
    is_config: bool = False


class Break(NamedTuple):
    """The next chunk need not continue the last, and so much video is known to be missing here."""

    lost_seconds: float = 0.0


class Presentation(NamedTuple):
    """The arguments of `Meter.set_presentation`."""

    rotation: float = 0
    pixel_aspect: float = 0
    hdr: str | None = None


@dataclass
class Source:
    """An opened input. `warnings` may grow while `chunks` is read."""

    format: str
    chunks: Iterable[Chunk | Break]
    warnings: list[str] = field(default_factory=list)
    frame_rate: float | None = None  # what the container declares
    reorder_seconds: float | None = None  # how long its RTP packets may be late
    program_pid: int | None = None  # of the chosen program's video
    presentation: Presentation = field(default_factory=Presentation)
    names_other_video: bool = False  # in `warnings`, which the core can only hint at

    def complete(self, settings: Settings) -> Settings:
        """The settings to read it with: what the input knows stands in for what was not given."""
        return replace(
            settings,
            fps=settings.fps or self.frame_rate,
            reorder_seconds=settings.reorder_seconds or self.reorder_seconds,
            program_pid=settings.program_pid or self.program_pid,
        )


OpenFile = Callable[[BinaryIO], AbstractContextManager[Source]]


class Video(abc.ABC):
    """An input that a server or a manifest led to. It keeps what was learned there."""

    number = 0  # among the variants of a manifest, from 1
    title = ""
    is_remote = True
    ladder: object = None  # what the variants of one manifest share
    delivery: Delivery | None = None  # of a variant's segments, once it has been read

    @abc.abstractmethod
    def open(
        self, settings: Settings, on_progress: Progress | None, open_file: OpenFile
    ) -> AbstractContextManager[Source]:
        """`open_file` reads bytes of any format, as from a pipe."""
