"""What every kind of input is reduced to: chunks of bytes in one of the core's formats."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

CUT_SHORT = "the file is truncated; it is scored up to the cut"


class Chunk(NamedTuple):
    """Bytes for one call of `Meter.feed`, or of `Meter.configure` when `is_config` is set."""

    data: bytes
    time: int | None = None  # presentation time, in ticks of 1/90000 s
    is_config: bool = False


@dataclass
class Source:
    """An opened input. `warnings` may grow while `chunks` is read."""

    format: str
    chunks: Iterable[Chunk]
    warnings: list[str] = field(default_factory=list)
    frame_rate: float | None = None  # what the container declares
