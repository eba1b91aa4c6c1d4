"""Makes an encode's quality change as it runs: drops, recoveries and drained buffers."""

from __future__ import annotations

from dataclasses import replace
from random import Random
from typing import Any

from edgevq_export.corpus.encoders import Encoding
from edgevq_export.corpus.originals import Original, pick

Change = dict[str, Any]  # Its kind; and for most, the first and last frame that it covers.

ZONED_ENCODERS = ("x264", "x265")
DRAINED_SHARE = 0.45  # Of the changes, where the encode may have a bit rate.


def starve(encoding: Encoding, first: int, last: int, setting: str) -> tuple[Encoding, Change]:
    """`setting` is `q=` a forced QP, or `b=` a share of the bit rate."""
    change = {"kind": "starved", "first": first, "last": last, "setting": setting}
    return encoding.with_parameters(f"zones={first},{last},{setting}"), change


def draw_change(
    random: Random, encoding: Encoding, original: Original, may_drain: bool
) -> tuple[Encoding, Change]:
    if random.random() < DRAINED_SHARE and may_drain:
        # The level is what the rate sustains, so it must lie well below the quality at the start.
        drained = replace(encoding, rate_mode="drained", level=min(encoding.level + 12, 48))
        # An encoder that looks ahead spreads its buffer evenly. x265 needs more than its B frames.
        blind = "rc-lookahead=0" if encoding.encoder == "x264" else "bframes=0:rc-lookahead=1"
        return drained.with_parameters(blind), {"kind": "drained"}
    frames = original.frames
    length = max(1, min(round(random.uniform(0.3, 1.3) * original.fps), frames * 2 // 3))
    middle = random.randint(min(frames // 5, frames - length), frames - length)
    first = pick(random, {"middle": 7, "start": 1, "end": 2})
    start = {"middle": middle, "start": 0, "end": frames - length}[first]
    if random.random() < 0.6:
        setting = f"q={random.randint(min(encoding.level + 8, 51), 51)}"
    else:
        setting = f"b={random.choice((0.03, 0.05, 0.1, 0.1, 0.2, 0.3))}"
    # At a constant QP the encoders clip a zone's QP to a narrow range.
    mode = "crf" if encoding.rate_mode == "qp" else encoding.rate_mode
    return starve(replace(encoding, rate_mode=mode), start, start + length - 1, setting)


def with_switch_point(encoding: Encoding, place: int) -> Encoding:
    """Asks for an IDR picture at this frame, as a segment's start has."""
    options = [*encoding.options, "-force_key_frames", f"expr:eq(n,{place})"]
    options += ["-forced-idr", "1"] if encoding.encoder in ZONED_ENCODERS else []
    return replace(encoding, options=options)
