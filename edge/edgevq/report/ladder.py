"""The chart of a ladder: one video at several sizes and bit rates."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from edgevq.ladder import Finding, may_be_rungs
from edgevq.report.charts import Chart, logarithmic_ticks
from edgevq.report.markup import text
from edgevq.results import Result
from edgevq.support.wording import number, score_label, score_value

_SCORE = "vmaf_display"
_MOST_RUNGS = 24
_MARGIN = 0.06  # of the axis, at each end


def ladders(
    results: Sequence[Result], is_same_video: Callable[[int, int], bool]
) -> list[list[int]]:
    """The places in `results` of each ladder's rungs.

    Rungs last equally long, have one shape and show the same video, but are not all alike.
    `is_same_video` may have to decode, so it is asked last.
    """
    if len(results) > _MOST_RUNGS:
        return []

    groups: list[list[int]] = []
    for place, result in enumerate(results):
        if _SCORE not in result.scores or not result.bitrate > 0:
            continue
        for group in groups:
            if may_be_rungs(results[group[0]], result) and is_same_video(group[0], place):
                group.append(place)
                break
        else:
            groups.append([place])
    return [group for group in groups if _spread([results[p].bitrate for p in group]) > 1.2]


def _spread(values: list[float]) -> float:
    return max(values) / min(values)


def verdict(findings: Sequence[tuple[str, Sequence[Finding]]]) -> str:
    """`findings` are those of each rung, after its name as HTML."""
    items = "".join(
        f'<li><span class="kind">{text(kind)}</span><div><b>{name}</b>'
        f"<p>{text(words[0].upper() + words[1:])}.</p></div></li>"
        for name, own in findings
        for kind, words in own
    )
    sound = (
        '<p class="note">No findings. As far as the intervals can tell, no rung is wasteful, none '
        "lies too far from the next, and nothing declared is untrue.</p>"
    )
    body = f'<ul class="findings">{items}</ul>' if items else sound
    return f"<section><h2>Verdict on the ladder</h2>{body}</section>"


def ladder_chart(results: Sequence[Result], styles: Sequence[str]) -> str:
    """Each rung's score and interval, against its bit rate on a logarithmic axis."""
    rates = [result.bitrate for result in results]
    lowest, highest = min(rates), max(rates)

    def place(rate: float) -> float:
        return _MARGIN + (1 - 2 * _MARGIN) * math.log(rate / lowest, highest / lowest)

    scores = [result.scores[_SCORE] for result in results]
    ends = [r.intervals.get(_SCORE, (s, s)) for r, s in zip(results, scores, strict=True)]
    chart = Chart(1.0, [end for pair in ends for end in pair], 5)
    chart.curve(sorted(zip(map(place, rates), scores, strict=True)), "plain")
    for result, rate, score, pair, style in zip(results, rates, scores, ends, styles, strict=True):
        chart.curve([(place(rate), end) for end in pair], f"whisker {style}")
        about = f"{number(rate)} kbit/s, {score_value(_SCORE, score)}"
        chart.point(place(rate), score, f"{result.height}p", about, style)
    labels = "".join(
        f'<span style="left:{100 * place(tick):.1f}%">{text(number(tick))}</span>'
        for tick in logarithmic_ticks(lowest, highest)
    )
    drawn = chart.html(f"{score_label(_SCORE)} against bit rate in kbit/s", tall=True)
    return f'<div class="timeline ladder">{drawn}<div class="x-axis">{labels}</div></div>'
