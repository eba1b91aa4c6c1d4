"""A fleet's records added up by channel and label, as Prometheus metrics."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator, Sequence

from prometheus_client.core import CounterMetricFamily, HistogramMetricFamily, Metric

from edgevq.fleet.records import COUNTS, VMAF_EDGES, Record
from edgevq.support.terminal import printable

OTHER = "(other)"  # stands for every channel and label that the cap leaves no room for
IDLE_SECONDS = 3600  # after which a group gives up its place

_COUNTERS = {
    "watched_ms": ("watched_seconds", "Time of video that was watched."),
    "stall_ms": ("stall_seconds", "Time for which viewers waited for video."),
    "outage_ms": ("outage_seconds", "Time in which no video arrived."),
    "black_ms": ("black_seconds", "Time of video that was black."),
    "still_ms": ("still_seconds", "Time of video in which nothing moved."),
    "stalls": ("stalls", "Times that viewers had to wait."),
    "frames": ("frames", "Frames that arrived, at least in part."),
    "frames_lost": ("frames_lost", "Frames of which nothing arrived."),
    "frames_damaged": ("frames_damaged", "Frames that arrived in part or refer to damage."),
    "packets": ("packets_received", "Packets that arrived."),
    "packets_lost": ("packets_lost", "Packets that the network lost."),
    "own_drops": ("own_drops", "Datagrams that the devices themselves had no room for."),
    "records_dropped": ("records_dropped", "Records that the devices could not deliver."),
}
SERIES_IN_A_GROUP = len(_COUNTERS) + len(VMAF_EDGES) + 2  # a histogram has a sum and a count too

Key = tuple[str, ...]


class Totals:
    """A group is a channel with one value of each label. Its sums are whole numbers."""

    def __init__(self, labels: Sequence[str], max_series: int) -> None:
        self._labels = tuple(labels)
        self._max_groups = max(max_series // SERIES_IN_A_GROUP - 1, 0)  # and one for OTHER
        self._other = (OTHER,) * (1 + len(labels))
        self._sums: dict[Key, tuple[int, ...]] = {}
        self._heard: dict[Key, float] = {}

    def add(self, record: Record, now: float) -> None:
        key = (record.channel, *[record.labels.get(name, "") for name in self._labels])
        if key not in self._sums:
            key = tuple(map(printable, key))
            groups = len(self._sums) - (self._other in self._sums)
            if key not in self._sums and groups >= self._max_groups:
                key = self._other
        sums = self._sums.get(key)
        self._sums[key] = tuple(map(operator.add, sums, record.numbers)) if sums else record.numbers
        self._heard[key] = now

    def snapshot(self, now: float) -> dict[Key, tuple[int, ...]]:
        for key in [key for key, heard in self._heard.items() if now - heard > IDLE_SECONDS]:
            del self._sums[key], self._heard[key]
        return dict(self._sums)

    def metrics(self, snapshot: dict[Key, tuple[int, ...]]) -> Iterator[Metric]:
        labels = ["channel", *self._labels]
        for count, (name, meaning) in _COUNTERS.items():
            counter = CounterMetricFamily(f"edgevq_fleet_{name}", meaning, labels=labels)
            place, unit = COUNTS.index(count), 1000 if count.endswith("_ms") else 1
            for key, sums in snapshot.items():
                counter.add_metric(key, sums[place] / unit)
            yield counter
        meaning = "VMAF, with one observation for each second that was watched."
        histogram = HistogramMetricFamily("edgevq_fleet_vmaf", meaning, labels=labels)
        edges = [*(f"{edge:.1f}" for edge in VMAF_EDGES[:-1]), "+Inf"]
        for key, sums in snapshot.items():
            below = (total / 1000 for total in itertools.accumulate(sums[len(COUNTS) :]))
            buckets = list(zip(edges, below, strict=True))
            histogram.add_metric(key, buckets, sums[COUNTS.index("vmaf_sum")] / 1000)
        yield histogram
