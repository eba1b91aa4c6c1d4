"""Names the devices that fare worst, without keeping a row for every device."""

from __future__ import annotations

import heapq
from typing import Any, NamedTuple

from edgevq.fleet.records import VMAF_EDGES, Record
from edgevq.support.wording import POOR

PERIOD_SECONDS = 300  # the list covers the present period and the one before
MAX_KEPT = 1000  # of each period

_POOR_BINS = VMAF_EDGES.index(int(POOR["vmaf"])) + 1


class _Viewing(NamedTuple):
    bad_ms: int  # poor, black or stalled
    total_ms: int
    scored_ms: int
    vmaf_sum: int
    last: Record

    def plus(self, earlier: _Viewing | None) -> _Viewing:
        if earlier is None:
            return self
        return _Viewing(
            self.bad_ms + earlier.bad_ms,
            self.total_ms + earlier.total_ms,
            self.scored_ms + earlier.scored_ms,
            self.vmaf_sum + earlier.vmaf_sum,
            self.last,
        )

    @property
    def badness(self) -> tuple[int, float]:
        return self.bad_ms, -self.vmaf_sum / self.scored_ms if self.scored_ms else -100.0


class WorstDevices:
    def __init__(self) -> None:
        self._period = 0
        self._present: dict[str, _Viewing] = {}
        self._before: dict[str, _Viewing] = {}

    def add(self, record: Record, now: float) -> None:
        self._advance(now)
        bins, count = record.vmaf_ms, record.count_of
        watched, stalled = count("watched_ms"), count("stall_ms")
        bad = min(sum(bins[:_POOR_BINS]) + count("black_ms"), watched) + stalled
        viewing = _Viewing(bad, watched + stalled, sum(bins), count("vmaf_sum"), record)
        self._present[record.device] = viewing.plus(self._present.get(record.device))
        if len(self._present) > 2 * MAX_KEPT:
            self._present = dict(_worst(self._present, MAX_KEPT))

    def listing(self, count: int, now: float) -> list[dict[str, Any]]:
        self._advance(now)
        present = {name: one.plus(self._before.get(name)) for name, one in self._present.items()}
        return [
            {
                "device": device,
                "channel": one.last.channel,
                "labels": one.last.labels,
                "seconds": one.total_ms / 1000,
                "bad_seconds": one.bad_ms / 1000,
                "vmaf": round(one.vmaf_sum / one.scored_ms, 1) if one.scored_ms else None,
            }
            for device, one in _worst(self._before | present, count)
        ]

    def _advance(self, now: float) -> None:
        if (period := int(now // PERIOD_SECONDS)) != self._period:
            self._before = self._present if period == self._period + 1 else {}
            self._period, self._present = period, {}


def _worst(viewings: dict[str, _Viewing], count: int) -> list[tuple[str, _Viewing]]:
    return heapq.nlargest(count, viewings.items(), key=lambda item: item[1].badness)
