"""Rungs that cost more than they show, and neighbours that lie too far apart."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from edgevq.ladder.rung import Finding, Rung
from edgevq.support.wording import number, score_label

SCORE = "vmaf_display"

_VISIBLE = 6.0  # points of VMAF that most viewers notice
_AS_GOOD = 2.0
_FLOOR = 15.0  # under it the scale no longer tells a small picture from a smaller
# The estimates of one video's rungs err alike, so their difference is surer than either.
_OWN_SHARE_OF_ERROR = 0.4
_DEARER = 1.25

_TRANSPARENT_VMAF, _TRANSPARENT_QP = 93.0, 22.0
_LAVISH_QP = 16.0  # it takes twice the bits of the transparent one
_LAVISH_BITS = 0.05  # a pixel; a still picture reaches any QP for nothing

# Neighbours are too far apart at so many times the bit rate, and surely so many points.
_GAPS = ((4.0, _VISIBLE), (2.0, 35.0))


class _Gain(NamedTuple):
    points: float
    doubt: float


def badly_spaced(rungs: Sequence[Rung], is_complete: bool) -> Iterator[tuple[Rung, Finding]]:
    """Rungs of another codec or range serve other players. Loss would hide a rung's own worth."""
    judged = [r for r in rungs if SCORE in r.result.intervals and r.result.bitrate > 0]
    for family in dict.fromkeys(map(_family, judged)):
        ladder = sorted((r for r in judged if _family(r) == family), key=lambda r: r.result.bitrate)
        matched = {rung: _cheaper_match(rung, ladder) for rung in ladder}
        for rung, match in matched.items():
            if text := _no_better(rung, match) if match else _past_transparency(rung):
                yield rung, Finding("wasteful", text)
        for lower, upper in itertools.pairwise(ladder) if is_complete else ():
            if not (matched[lower] or matched[upper]) and (text := _gap(lower, upper)):
                yield upper, Finding("gap", text)


def _family(rung: Rung) -> tuple[str, str | None]:
    return rung.result.codec, rung.result.hdr


def _gain(lower: Rung, upper: Rung, score: str = SCORE) -> _Gain:
    doubts = []
    for result in (lower.result, upper.result):
        low, high = result.intervals.get(score, (-math.inf, math.inf))
        value = result.scores.get(score, math.nan)
        doubts.append(max(value - low, high - value))  # one side may end with the scale
    points = upper.result.scores.get(score, math.nan) - lower.result.scores.get(score, math.nan)
    return _Gain(points, _OWN_SHARE_OF_ERROR * math.hypot(*doubts))


def _cheaper_match(rung: Rung, ladder: Sequence[Rung]) -> Rung | None:
    """The cheapest rung that looks as good."""
    return next((other for other in ladder if _is_as_good(other, rung)), None)


def _is_as_good(cheap: Rung, dear: Rung) -> bool:
    a, b = cheap.result, dear.result
    if b.bitrate < _DEARER * a.bitrate or cheap.has_loss or dear.has_loss:
        return False
    # VMAF sees neither smoother motion, nor more pixels than the display has.
    display = b.features["display_width"] * b.features["display_height"]
    if b.fps > 1.1 * a.fps or b.width * b.height > max(a.width * a.height, 1.1 * display):
        return False
    if b.scores[SCORE] < _FLOOR and (a.width, a.height) != (b.width, b.height):
        return False
    gain = _gain(cheap, dear, SCORE if b.scores[SCORE] >= _FLOOR else "vmaf")
    return gain.points <= _AS_GOOD and gain.points + gain.doubt < _VISIBLE


def _no_better(rung: Rung, match: Rung) -> str:
    return (
        f"it costs {rung.result.bitrate / match.result.bitrate:.1f} times as much as "
        f"{match.title}, which looks as good ({_scores(match, rung, 'against')}). "
        "Drop it, or encode it better"
    )


def _enough_bitrate(rung: Rung) -> float:
    """Its own, unless that is far past transparency. Six steps of QP halve it."""
    result = rung.result
    qp = result.features["qp_mean"]
    is_transparent = result.intervals.get("vmaf", (0.0, 0.0))[0] >= _TRANSPARENT_VMAF
    bits = 1000 * result.bitrate / (result.width * result.height * result.fps)
    if is_transparent and qp <= _LAVISH_QP and bits >= _LAVISH_BITS:
        return float(result.bitrate * 2 ** ((qp - _TRANSPARENT_QP) / 6))
    return result.bitrate


def _past_transparency(rung: Rung) -> str:
    result = rung.result
    if _enough_bitrate(rung) == result.bitrate:
        return ""
    qp = result.features["qp_mean"]
    return (
        f"it spends bits far past what viewers can see (VMAF {result.scores['vmaf']:.0f} at its "
        f"own size, mean QP {qp:.0f}). Halve its bit rate or more, until the QP is near "
        f"{_TRANSPARENT_QP:.0f}"
    )


def _gap(lower: Rung, upper: Rung) -> str:
    low, high = lower.result, upper.result
    rate, gain = _enough_bitrate(upper), _gain(lower, upper)
    is_wide = any(rate >= t * low.bitrate and gain.points - gain.doubt >= p for t, p in _GAPS)
    if not is_wide or lower.has_loss or upper.has_loss:
        return ""
    lines = 2 * round(math.sqrt(low.height * high.height) / 2)
    return (
        f"the next one down is {lower.title}, so a player falls far at once "
        f"({_scores(upper, lower, 'to')}). Add a rung near {lines}p and "
        f"{_rounded(math.sqrt(rate * low.bitrate))} kbit/s"
    )


def _scores(first: Rung, second: Rung, word: str) -> str:
    values = (f"{rung.result.scores[SCORE]:.0f}" for rung in (first, second))
    return f"{score_label(SCORE)} {f' {word} '.join(values)}"


def _rounded(rate: float) -> str:
    return number(float(f"{rate:.2g}"))
