"""How the terminal and the report spell scores, times, faults and coding."""

from __future__ import annotations

import math
from collections.abc import Sequence

from edgevq.results import Window, decimals_of
from edgevq.support.terminal import printable

_DISTORTIONS = ("vqm", "dmos", "mse")
_LABELS = {"vmaf_display": "Display VMAF", "vmaf_v1": "VMAF v1"}

# Under these, most viewers see the flaws at once. docs/scores.md lists them.
POOR = dict.fromkeys(("vmaf", "vmaf_display", "vmaf_v1"), 60.0)
POOR |= {"psnr": 30.0, "ssim": 0.85, "mos": 2.5}


def score_label(name: str) -> str:
    is_acronym = name.isalpha() and len(name) <= 5
    return _LABELS.get(name) or printable(name.upper() if is_acronym else name)


def score_value(name: str, value: float) -> str:
    return f"{value:.{decimals_of(name)}f}"


def goodness(name: str, value: float) -> float:
    """The score, turned so that more is better."""
    return -value if any(word in name.lower() for word in _DISTORTIONS) else value


def is_poor(name: str, value: float) -> bool:
    return value < POOR.get(name, -math.inf)


def leading_score(names: Sequence[str], *, sizes_differ: bool = False) -> str:
    """The score that ranks inputs and moments. VMAF at the coded size cannot rank two sizes."""
    preferred = ("vmaf_display", "vmaf", "mos") if sizes_differ else ("vmaf", "mos")
    return next((name for name in preferred if name in names), names[0])


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    fraction = f".{tenths % 10}" if tenths % 10 else ""
    lead = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
    return f"{lead}:{tenths // 10:02}{fraction}"


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def losses(packets_lost: int, frames_lost: int, frames_damaged: int) -> str:
    counts = [
        (packets_lost, "packet", "lost"),
        (frames_lost, "frame", "lost"),
        (frames_damaged, "frame", "damaged"),
    ]
    return ", ".join(f"{counted(count, noun)} {fate}" for count, noun, fate in counts if count)


def faults(span: Window) -> str:
    """All that went wrong in a span besides its compression, or nothing."""
    times = {
        "outage": span.outage_seconds,
        "black": span.black_seconds,
        "still": span.still_seconds,
    }
    parts = [losses(span.packets_lost, span.frames_lost, span.frames_damaged)]
    parts += [f"{number(seconds)} s {what}" for what, seconds in times.items() if seconds > 0]
    return ", ".join(filter(None, parts))


def coding(span: Window, codec_title: str) -> str:
    """How the video was coded, as in "H.264 High, level 3.1, 8-bit 4:2:0, ..."."""
    facts = span.coding
    parts = [f"{codec_title} {facts.profile}".strip()]
    parts += [f"level {facts.level:g}"] if facts.level > 0 else []
    parts += [f"{facts.bit_depth}-bit {facts.chroma_format}"] if facts.bit_depth else []
    parts += ["interlaced"] * span.interlaced + ([span.hdr.upper()] if span.hdr else [])
    if facts.gop_frames > 0:
        parts.append(f"GOP of {facts.gop_frames:.4g} frame{'s' * (facts.gop_frames != 1)}")
    if facts.slices_per_frame > 0:
        slices = f"{facts.slices_per_frame:.3g}"
        parts.append(f"{slices} slice{'s' * (slices != '1')} a frame")
    return ", ".join(parts)
