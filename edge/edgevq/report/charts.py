"""Draw series over time. A plot is SVG that stretches; its labels are HTML, which does not."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from edgevq.report.markup import text
from edgevq.support.wording import clock

_WIDTH, _HEIGHT = 1000, 200
_MOST_BANDS = 4  # between the lines of the grid
_TIME_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)


class Step(NamedTuple):
    """A value, or a band from `value` to `top`, that holds from `start` to `end`."""

    start: float
    end: float
    value: float
    top: float = math.nan


class Chart:
    """One plot, whose scale has round ends that take in all of `values`."""

    def __init__(self, seconds: float, values: Iterable[float], least_span: float = 0) -> None:
        finite = [value for value in values if math.isfinite(value)] or [0.0]
        low, high = min(finite), max(finite)
        step = _round_up(max(high - low, least_span, abs(high) * 1e-3, 1e-6) / _MOST_BANDS)
        while len(ticks := _ticks(low, high, step)) > _MOST_BANDS + 1:
            step = _round_up(1.5 * step)
        self._ticks = ticks
        self._seconds = seconds or 1.0
        self._shapes: list[str] = []
        self._points: list[str] = []

    def line(self, steps: Sequence[Step], style: str) -> None:
        """A staircase, broken where a value is unknown."""
        parts, joined = [], False
        for start, end, value, _ in steps:
            if math.isfinite(value):
                move = f"V{self._y(value)}" if joined else f"M{self._x(start)} {self._y(value)}"
                parts.append(f"{move}H{self._x(end)}")
            joined = math.isfinite(value)
        self._add(parts, f"line {style}")

    def curve(self, points: Sequence[tuple[float, float]], style: str) -> None:
        """Straight lines from point to point."""
        path = "L".join(f"{self._x(x)} {self._y(y)}" for x, y in points)
        self._add([f"M{path}"], f"line {style}")

    def point(self, x: float, y: float, label: str, about: str, style: str) -> None:
        place = f"left:{100 * x / self._seconds:.1f}%;top:{100 * self._y(y) / _HEIGHT:.1f}%"
        self._points.append(
            f'<i class="point {style}" style="{place}" title="{text(about)}">'
            f"<span>{text(label)}</span></i>"
        )

    def band(self, steps: Sequence[Step], style: str) -> None:
        boxes = [
            f"M{self._x(start)} {self._y(value)}H{self._x(end)}V{self._y(top)}H{self._x(start)}z"
            for start, end, value, top in steps
            if top > value
        ]
        self._add(boxes, f"band {style}")

    def mark(self, periods: Iterable[tuple[float, float]], style: str) -> None:
        """Shades whole periods."""
        self.band([Step(*period, self._ticks[0], self._ticks[-1]) for period in periods], style)

    def html(self, title: str, *, legend: str = "", tall: bool = False) -> str:
        """`legend` is HTML."""
        grid = "".join(f"M0 {self._y(tick)}H{_WIDTH}" for tick in self._ticks)
        labels = "".join(f"<span>{tick:,.6g}</span>" for tick in reversed(self._ticks))
        points = f'<div class="points">{"".join(self._points)}</div>' if self._points else ""
        return (
            f'<div class="chart{" tall" * tall}"><div class="chart-head"><b>{text(title)}</b>'
            f'{legend}</div><div class="y-axis">{labels}</div>'
            f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none" role="img" '
            f'aria-label="{text(title)}"><path class="grid" d="{grid}"/>'
            f"{''.join(self._shapes)}</svg>{points}</div>"
        )

    def _add(self, parts: list[str], style: str) -> None:
        if parts:
            self._shapes.append(f'<path class="{style}" d="{"".join(parts)}"/>')

    def _x(self, seconds: float) -> str:
        return f"{round(seconds / self._seconds * _WIDTH, 1):g}"

    def _y(self, value: float) -> int:
        return round((self._ticks[-1] - value) / (self._ticks[-1] - self._ticks[0]) * _HEIGHT)


def _ticks(low: float, high: float, step: float) -> list[float]:
    first = math.floor(low / step + 1e-6)
    last = max(math.ceil(high / step - 1e-6), first + 1)
    return [index * step for index in range(first, last + 1)]


def _round_up(value: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= value * 0.999)


def logarithmic_ticks(low: float, high: float) -> list[float]:
    """A few round values from `low` to `high`, which are positive and differ."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for factors in ((1,), (1, 2, 5)):
        ticks = [factor * 10.0**power for power in powers for factor in factors]
        ticks = [tick for tick in ticks if low <= tick <= high]
        if len(ticks) >= 3:
            return ticks
    return [tick for tick in _ticks(low, high, _round_up((high - low) / 5)) if low <= tick <= high]


def time_axis(seconds: float) -> str:
    seconds = seconds or 1.0
    step = next((s for s in _TIME_STEPS if s >= seconds / 6), 3600 * _round_up(seconds / 21600))
    ticks = (index * step for index in range(int(seconds / step + 1e-6) + 1))
    labels = (f'<span style="left:{100 * t / seconds:.2f}%">{clock(t)}</span>' for t in ticks)
    return f'<div class="x-axis">{"".join(labels)}</div>'


def legend(entries: Iterable[tuple[str, str]]) -> str:
    """Keys for pairs of a style and its meaning."""
    return "".join(f'<span class="key {style}">{text(words)}</span>' for style, words in entries)
