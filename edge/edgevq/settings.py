"""The choices that scoring takes, checked once for the command line and the API alike."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from edgevq.errors import UsageError

if TYPE_CHECKING:
    from edgevq.model import Model

PROBES = ("parser", "sampled", "headers", "decoder")  # in the order of edgevq_probe


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to score. None leaves the choice to edgevq."""

    probe: str | None = None  # the model's own, or else "parser"
    model: str | os.PathLike[str] | Model | None = None  # the probe's default model
    runtime: str | None = None  # "native", or that of a .onnx or .tflite file
    window: float = 1.0  # seconds
    fps: float | None = None  # for a stream that gives no frame rate
    budget: float | None = None  # the share of the pictures that `sampled` parses
    display: tuple[int, int] = (1920, 1080)  # for MOS
    program: int | None = None  # of a transport stream
    flow: str | None = None  # of a packet capture
    sdp: str | os.PathLike[str] | None = None  # parameter sets for a capture
    scores: bool = True  # False loads no model: frames and features only
    all_features: bool = False  # also those that the model does not name
    plain: bool = False  # use no vector instructions

    def __post_init__(self) -> None:
        if self.probe is not None and self.probe not in PROBES:
            raise UsageError(f"there is no probe {self.probe!r}; choose from {', '.join(PROBES)}")
        if self.budget is not None and self.probe not in (None, "sampled"):
            raise UsageError("a budget applies only to the probe 'sampled'")
        _check_range("window", self.window, 0.01, 86400)
        _check_range("fps", self.fps, 0.01, 1000)
        _check_range("budget", self.budget, 0.001, 1)
        _check_range("program", self.program, 1, 65535)
        for side in self.display:
            _check_range("each side of the display", side, 16, 16384)

    def chosen_probe(self, of_model: str = "") -> str:
        """The probe that is named, or that a budget or the model implies."""
        if self.budget is not None:
            return "sampled"
        return self.probe or (of_model if of_model in PROBES else "parser")


def _check_range(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise UsageError(f"{name} must be from {low:g} to {high:g}, not {value}")
