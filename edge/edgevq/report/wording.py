"""How the report spells scores, times and counts."""

from __future__ import annotations

import html

from edgevq.results import decimals_of
from edgevq.terminal import printable

_DISTORTIONS = ("vqm", "dmos", "mse")


def text(value: object) -> str:
    """Anything, as HTML text or as the value of a quoted attribute."""
    return html.escape(printable(str(value)))


def score_label(name: str) -> str:
    return name.upper() if name.isalpha() and len(name) <= 5 else name


def score_value(name: str, value: float) -> str:
    return f"{value:.{decimals_of(name)}f}"


def goodness(name: str, value: float) -> float:
    """The score, turned so that more is better."""
    return -value if any(word in name.lower() for word in _DISTORTIONS) else value


def leading_score(names: list[str]) -> str:
    """The score that ranks inputs and moments."""
    return next((name for name in ("vmaf", "mos") if name in names), names[0])


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    fraction = f".{tenths % 10}" if tenths % 10 else ""
    lead = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
    return f"{lead}:{tenths // 10:02}{fraction}"


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def losses(packets_lost: int, frames_lost: int, frames_damaged: int) -> str:
    counts = [
        (packets_lost, "packet", "lost"),
        (frames_lost, "frame", "lost"),
        (frames_damaged, "frame", "damaged"),
    ]
    return ", ".join(f"{n:,} {noun}{'s' * (n > 1)} {fate}" for n, noun, fate in counts if n)
