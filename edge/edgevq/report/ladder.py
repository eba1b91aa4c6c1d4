"""The chart of a ladder: one video at several sizes and bit rates."""

from __future__ import annotations

import math
from collections.abc import Sequence

from edgevq.report.charts import Chart, logarithmic_ticks
from edgevq.report.markup import text
from edgevq.results import Result
from edgevq.support.wording import number, score_label, score_value

_SCORE = "vmaf_display"
_MOST_RUNGS = 24
_MARGIN = 0.06  # of the axis, at each end


def is_ladder(results: Sequence[Result]) -> bool:
    """Rungs last equally long and have one shape, but are not all alike."""
    if not 2 <= len(results) <= _MOST_RUNGS:
        return False
    if not all(_SCORE in result.scores and result.bitrate > 0 for result in results):
        return False

    def spread(values: list[float]) -> float:
        return max(values) / min(values)

    return (
        spread([result.seconds for result in results]) < 1.1
        and spread([result.width / result.height for result in results]) < 1.1
        and spread([result.bitrate for result in results]) > 1.2
    )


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
