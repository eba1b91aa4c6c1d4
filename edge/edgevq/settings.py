"""The choices that scoring takes, checked once for the command line and the API alike."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

from edgevq.errors import UsageError

if TYPE_CHECKING:
    from edgevq.model import Model

PROBES = ("parser", "sampled", "headers", "decoder")  # in the order of edgevq_probe


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to score. None leaves the choice to edgevq.

    `fps` and `display` may also be given as the text that their flags take.
    """

    probe: str | None = None  # the model's own, or else "parser"
    model: str | os.PathLike[str] | Model | None = None  # the probe's default model
    runtime: str | None = None  # "native", or that of a .onnx or .tflite file
    window: float = 1.0  # seconds
    fps: float | None = None  # for a stream that gives no frame rate
    budget: float | None = None  # the share of the stream, by its bits, that `sampled` parses
    display: tuple[int, int] = (1920, 1080)  # for MOS
    program: int | None = None  # of a transport stream
    program_pid: int | None = None  # of its video, so that none is missed before the tables come
    flow: str | None = None  # of a packet capture
    sdp: str | os.PathLike[str] | None = None  # parameter sets for a capture
    reorder_seconds: float | None = None  # the longest wait for a late or resent RTP packet
    variant: str | None = None  # of an HLS playlist: its best
    duration: float | None = None  # seconds of a playlist to score: all
    ca_file: str | None = None  # certificate authorities for HTTPS: the system's
    fingerprint: str | None = None  # SHA-256 of the one certificate to accept, in hexadecimal
    scores: bool = True  # False loads no model: frames and features only
    all_features: bool = False  # also those that the model does not name
    plain: bool = False  # search for start codes without vector instructions
    luma: bool = True  # False reads no pixels: less accurate, and blind to black pictures
    split_windows: bool = False  # a window also ends where the picture size changes

    def __post_init__(self) -> None:
        for name, parse in (("fps", frame_rate), ("display", picture_size)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, parse(value))
        if self.probe is not None and self.probe not in PROBES:
            raise UsageError(f"there is no probe {self.probe!r}; choose from {', '.join(PROBES)}")
        if self.budget is not None and self.probe not in (None, "sampled"):
            raise UsageError("a budget applies only to the probe 'sampled'")
        _check_range("window", self.window, 0.01, 86400)
        _check_range("fps", self.fps, 0.01, 1000)
        _check_range("budget", self.budget, 0.001, 1)
        _check_range("program", self.program, 1, 65535)
        _check_range("program_pid", self.program_pid, 1, 8191)
        _check_range("reorder_seconds", self.reorder_seconds, 0.001, 60)
        _check_range("duration", self.duration, 0.001, 1e9)
        for side in self.display:
            _check_range("each side of the display", side, 16, 16384)

    def chosen_probe(self, of_model: str = "") -> str:
        """The probe that is named, or that a budget or the model implies."""
        if self.budget is not None:
            return "sampled"
        return self.probe or (of_model if of_model in PROBES else "parser")


def _check_range(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not (isinstance(value, Real) and low <= float(value) <= high):
        shown = value if isinstance(value, Real) else repr(value)
        raise UsageError(f"{name} must be a number from {low:g} to {high:g}, not {shown}")


def frame_rate(value: object) -> float:
    """From a number, or from text such as 25 or 30000/1001."""
    numerator, _, denominator = str(value).partition("/")
    try:
        return float(numerator) / float(denominator or 1)
    except (ValueError, ZeroDivisionError):
        raise UsageError(f"the frame rate {value!r} is not like 25 or 30000/1001") from None


def picture_size(value: object) -> tuple[int, int]:
    """From a width and a height, or from text such as 1280x720, 720p or 4k."""
    is_pair = isinstance(value, Iterable) and not isinstance(value, str)
    text = "x".join(map(str, value)) if isinstance(value, Iterable) and is_pair else str(value)
    text = text.strip().lower().replace("4k", "2160p")
    if match := re.fullmatch(r"(\d{1,9})\s*[x\u00d7]\s*(\d{1,9})", text):
        return int(match[1]), int(match[2])
    if not is_pair and (match := re.fullmatch(r"(\d{1,9})p?", text)):
        return round(int(match[1]) * 16 / 9), int(match[1])
    raise UsageError(f"the display {value!r} is not like 1920x1080 or 1080p")
