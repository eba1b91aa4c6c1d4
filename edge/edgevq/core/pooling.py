"""Pools the scores of any number of windows into their minimum, 5th percentile and median."""

from __future__ import annotations

from collections import defaultdict

from edgevq.results import Statistics, Window

_STEPS = 10_000  # across a score's range; this bounds both the memory and the rounding


class Distribution:
    """For how long one score stayed at each value."""

    def __init__(self, low: float, high: float) -> None:
        self._step = (high - low) / _STEPS
        self._seconds: defaultdict[int, float] = defaultdict(float)
        self._lowest: dict[int, float] = {}  # in each step, so that a result is a real window's
        self._minimum: tuple[float, float] | None = None

    def add(self, value: float, window: Window) -> None:
        step = int(value // self._step)
        self._seconds[step] += window.seconds
        self._lowest[step] = min(value, self._lowest.get(step, value))
        if self._minimum is None or value < self._minimum[0]:
            self._minimum = value, window.start

    def statistics(self) -> Statistics | None:
        if self._minimum is None:
            return None
        value, start = self._minimum
        return Statistics(value, self._percentile(0.05), self._percentile(0.5), start)

    def _percentile(self, share: float) -> float:
        """The lowest value that the score was at or under for this share of the time."""
        # Durations are rounded, so an exact share may come out a little short.
        remaining = share * sum(self._seconds.values()) * (1 - 1e-6)
        for step in sorted(self._seconds):
            remaining -= self._seconds[step]
            if remaining <= 0:
                break
        return self._lowest[step]
