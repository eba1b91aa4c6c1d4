"""The charts of inputs over time. Long inputs are pooled, so that the page's size has a bound."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

from edgevq.model import Output
from edgevq.report.charts import Chart, Step, legend, time_axis
from edgevq.report.history import History, Span
from edgevq.report.markup import text
from edgevq.support.wording import clock, losses, number, score_label, score_value

_MOST_WINDOWS = 300
_MOST_FRAMES = 600
_T = TypeVar("_T")


class _Pool(NamedTuple):
    """Neighbouring windows that are drawn as one."""

    spans: Sequence[Span]

    @property
    def period(self) -> tuple[float, float]:
        return self.spans[0].start, self.spans[-1].start + self.spans[-1].seconds

    def score(self, name: str) -> float:
        return _mean(span.scores.get(name, math.nan) for span in self.spans)

    def extent(self, name: str) -> tuple[float, float]:
        """From the lowest interval to the highest, so that pooling hides no dip."""
        ends = [
            end
            for span in self.spans
            if name in span.scores
            for end in span.intervals.get(name, [span.scores[name]])
        ]
        return min(ends, default=math.nan), max(ends, default=math.nan)

    @property
    def bitrate(self) -> float:
        seconds = sum(span.seconds for span in self.spans)
        return sum(span.bytes for span in self.spans) * 8 / 1000 / seconds if seconds else math.nan


def _groups(items: Sequence[_T], most: int) -> list[Sequence[_T]]:
    size = max(1, math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _pools(history: History) -> list[_Pool]:
    return [_Pool(spans) for spans in _groups(history.spans, _MOST_WINDOWS)]


def _mean(values: Iterable[float]) -> float:
    finite = [value for value in values if math.isfinite(value)]
    return sum(finite) / len(finite) if finite else math.nan


def input_timeline(history: History, outputs: Sequence[Output]) -> str:
    """Each score, the first of them tallest, with bit rate, QP and frame types beneath."""
    pools = _pools(history)
    charts = [
        _score_chart(history.seconds, pools, output, is_first=output is outputs[0])
        for output in outputs
    ]
    rates = Chart(history.seconds, [0, *(pool.bitrate for pool in pools)])
    rates.band([Step(*pool.period, 0, pool.bitrate) for pool in pools], "plain")
    rates.line([Step(*pool.period, pool.bitrate) for pool in pools], "plain")
    charts += [rates.html("Bit rate, kbit/s"), *_frame_charts(history)]
    readings = [[pool.period[1] / (history.seconds or 1), _reading(pool)] for pool in pools]
    return (
        f'<div class="timeline" data-readings="{text(json.dumps(readings))}">'
        f"{''.join(charts)}{time_axis(history.seconds)}</div>"
    )


def comparison_timeline(histories: Sequence[History], output: Output) -> str:
    """One score of several inputs, in the styles input-0, input-1 and so on."""
    seconds = max(history.seconds for history in histories)
    series = [[Step(*p.period, p.score(output.name)) for p in _pools(h)] for h in histories]
    values = (step.value for steps in series for step in steps)
    chart = Chart(seconds, values, (output.high - output.low) / 20)
    for index, steps in enumerate(series):
        chart.line(steps, f"input-{index}")
    drawn = chart.html(score_label(output.name), tall=True)
    return f'<div class="timeline">{drawn}{time_axis(seconds)}</div>'


def _score_chart(seconds: float, pools: list[_Pool], output: Output, *, is_first: bool) -> str:
    name = output.name
    extents = [Step(*pool.period, *pool.extent(name)) for pool in pools]
    ends = (end for step in extents for end in (step.value, step.top))
    chart = Chart(seconds, ends, (output.high - output.low) / 20)
    lossy = [pool.period for pool in pools if any(span.has_loss for span in pool.spans)]
    chart.mark(lossy, "loss")
    chart.band(extents, "score")
    chart.line([Step(*pool.period, pool.score(name)) for pool in pools], "score")

    keys = [("score soft", "90% interval")] if output.interval else []
    if pools and len(pools[0].spans) > 1:
        start, end = pools[0].period
        keys = [("score", f"mean of {end - start:.3g} s"), ("score soft", "full extent")]
    keys += [("loss soft", "loss")] * bool(lossy)
    return chart.html(score_label(name), legend=legend(keys * is_first), tall=is_first)


def _frame_charts(history: History) -> list[str]:
    """A frame's place is its turn in decoding order, within its window."""
    edges = [
        span.start + span.seconds * turn / len(span.frames)
        for span in history.spans
        for turn in range(len(span.frames))
    ]
    groups = _groups(range(len(edges)), _MOST_FRAMES)
    edges.append(history.seconds)
    periods = [(edges[group[0]], edges[group[-1] + 1]) for group in groups]

    qps = [_mean(history.qps[index] for index in group) for group in groups]
    qp_chart = Chart(history.seconds, qps, 4)
    qp_chart.line([Step(*period, qp) for period, qp in zip(periods, qps, strict=True)], "plain")

    stacks: dict[str, list[Step]] = {kind: [] for kind in "BPI"}
    for group, period in zip(groups, periods, strict=True):
        floor = 0.0
        for kind, steps in stacks.items():
            size = sum(history.sizes[i] for i in group if history.types[i] == ord(kind))
            steps.append(Step(*period, floor, floor + size / len(group) / 1000))
            floor = steps[-1].top
    sizes = Chart(history.seconds, [0, *(step.top for step in stacks["I"])])
    lost = [p for g, p in zip(groups, periods, strict=True) if any(history.lost[i] for i in g)]
    sizes.mark(lost, "loss")
    for kind, steps in stacks.items():
        sizes.band(steps, f"frame-{kind}")
    keys = [(f"frame-{kind}", kind) for kind in "IPB"] + [("loss soft", "lost")] * bool(lost)
    return [qp_chart.html("QP"), sizes.html("Frame size, kB", legend=legend(keys))]


def _reading(pool: _Pool) -> list[str]:
    """The lines that appear under the pointer."""
    lost = losses(
        sum(span.packets_lost for span in pool.spans),
        sum(span.frames_lost for span in pool.spans),
        sum(span.frames_damaged for span in pool.spans),
    )
    return [
        " to ".join(map(clock, pool.period)),
        *(f"{score_label(n)} {score_value(n, pool.score(n))}" for n in pool.spans[0].scores),
        f"{number(pool.bitrate)} kbit/s",
        *([lost] if lost else []),
    ]
