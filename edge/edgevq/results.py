"""What scoring gives back. A float that is unknown is NaN, never zero."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

# The fields of a Window that are zero when nothing went wrong.
FAULTS = (
    *("packets_lost", "frames_lost", "frames_damaged"),
    *("outage_seconds", "black_seconds", "still_seconds"),
)


class Block(NamedTuple):
    """One macroblock. Its vector is in pixels, and NaN where it is intra."""

    qp: float
    mv_x: float
    mv_y: float
    damage: float
    lost: bool


@dataclass(slots=True)
class Frame:
    """One frame, in decoding order. docs/commands.md explains each field."""

    index: int
    type: str
    order: int
    time: float
    bytes: int
    slices: int
    width: int
    height: int
    key: bool
    reference: bool
    interlaced: bool
    qp_mean: float
    qp_std: float
    qp_min: float
    qp_max: float
    intra: float
    inter: float
    skip: float
    pcm: float
    intra_4x4: float
    intra_8x8: float
    intra_16x16: float
    inter_direct: float
    inter_16x16: float
    inter_16x8: float
    inter_8x16: float
    inter_8x8: float
    sub_8x8: float
    sub_8x4: float
    sub_4x8: float
    sub_4x4: float
    transform_8x8: float
    mv_mean: float
    mv_std: float
    mv_max: float
    mvd_mean: float
    mvd_max: float
    coded: float
    luma_coeffs: float
    chroma_coeffs: float
    level_mean: float
    macroblocks: int
    macroblocks_lost: int
    packets_lost: int
    lost: bool
    damaged: bool
    damage: float
    blocks: list[list[Block]] | None = None  # row by row, for the frames named in `map_frames`
    qindex_mean: float = math.nan


class Coding(NamedTuple):
    """How a span was coded."""

    profile: str = ""
    level: float = math.nan
    bit_depth: int = 0
    chroma_format: str = ""  # such as "4:2:0"
    gop_frames: float = math.nan  # from one key frame to the next
    slices_per_frame: float = math.nan


class Statistics(NamedTuple):
    """One score over an input's windows, each weighed by its length."""

    min: float
    p5: float
    median: float
    min_at: float  # the start of the first window with the minimum


@dataclass(slots=True)
class Window:
    """A span of frames, with its features and scores. `start` counts from the first frame."""

    start: float
    seconds: float
    frames: int
    frames_lost: int
    frames_damaged: int
    packets_received: int
    packets_lost: int
    bytes: int
    width: int
    height: int
    fps: float
    features: dict[str, float]
    scores: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    warnings: list[str]
    probe: str
    model: str
    codec: str = "h264"
    coding: Coding = field(default_factory=Coding)
    packets_repaired: int = 0
    outage_seconds: float = 0.0
    black_seconds: float = math.nan
    still_seconds: float = math.nan
    statistics: dict[str, Statistics] = field(default_factory=dict)  # only of a whole input
    time: float = math.nan  # of its first frame, on the stream's own clock
    buffers_dropped: int = 0  # by the caller
    # Each of these holds if it does for any of its frames.
    encrypted: bool = False
    interlaced: bool = False
    hdr: str | None = None  # "pq" or "hlg"

    @property
    def bitrate(self) -> float:
        """Of the video's slices, in kbit/s."""
        return self.bytes * 8 / 1000 / self.seconds if self.seconds > 0 else math.nan

    def to_json(self) -> dict[str, Any]:
        """The record that `--json` prints. It holds no NaN, which JSON lacks."""
        statistics = {name: values._asdict() for name, values in self.statistics.items()}
        coding = {name: _known(value) for name, value in self.coding._asdict().items()}
        return {
            "codec": self.codec,
            "coding": {**coding, "interlaced": self.interlaced, "hdr": self.hdr},
            "encrypted": self.encrypted,
            "width": self.width,
            "height": self.height,
            "fps": finite_or_none(self.fps),
            "frames": self.frames,
            "start": finite_or_none(self.start),
            "seconds": finite_or_none(self.seconds),
            "bitrate": finite_or_none(self.bitrate),
            "probe": self.probe,
            "model": self.model,
            "scores": dict(self.scores),
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            **({"statistics": statistics} if statistics else {}),
            "loss": {
                "packets_received": self.packets_received,
                "packets_lost": self.packets_lost,
                "packets_repaired": self.packets_repaired,
                "frames_lost": self.frames_lost,
                "frames_damaged": self.frames_damaged,
            },
            "outage_seconds": self.outage_seconds,
            "picture": {
                "black_seconds": finite_or_none(self.black_seconds),
                "still_seconds": finite_or_none(self.still_seconds),
            },
            "warnings": list(self.warnings),
        }


class Result(Window):
    """A whole input, scored as one span."""

    __slots__ = ()


@dataclass(slots=True)
class SessionResult:
    """A whole viewing's score, and the features that it was made from."""

    scores: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    features: dict[str, float]
    model: str

    def to_json(self) -> dict[str, Any]:
        return {
            "seconds": self.features["played_seconds"],
            "model": self.model,
            "scores": dict(self.scores),
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "mos_mean": self.features["mos_mean"],
            "startup_seconds": self.features["startup_seconds"],
            "stall_count": int(self.features["stall_count"]),
            "stall_seconds": self.features["stall_seconds"],
        }


def finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _known(value: str | float) -> str | float | None:
    return finite_or_none(value) if isinstance(value, float) else value or None


def decimals_of(score: str) -> int:
    """How many decimal places of a score are worth showing to a person."""
    family = "vmaf" if score.startswith("vmaf") else score
    return {"vmaf": 1, "psnr": 1, "mos": 2, "session_mos": 2}.get(family, 3)
