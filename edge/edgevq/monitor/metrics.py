"""The latest reports as Prometheus metrics."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from edgevq.monitor.reports import Report, Status

# Each names a field of Totals.
_COUNTERS = {
    "video_seconds": ("seconds", "Time of video scored."),
    "video_bytes": ("bytes", "Size of the video's slices."),
    "frames": ("frames", "Frames that arrived, at least in part."),
    "frames_lost": ("frames_lost", "Frames of which nothing arrived."),
    "frames_damaged": (
        "frames_damaged",
        "Frames that arrived in part or were predicted from damage.",
    ),
    "packets_received": ("packets_received", "RTP datagrams, or else TS packets of the video."),
    "packets_lost": ("packets_lost", "Packets that the network lost."),
    "own_drops": ("own_drops", "Datagrams that the monitor itself had no room for."),
    "reconnects": ("reconnects", "Sessions that broke, or could not be opened."),
    "packets_repaired": ("packets_repaired", "Packets that were lost, and came again in time."),
    "outage_seconds": ("outage_seconds", "Time spent silent or without video."),
    "stalls": ("stalls", "Times that a player would have run out of video."),
    "stall_seconds": ("stall_seconds", "Time for which a player would have had no video."),
    "black_seconds": ("black_seconds", "Time of video that was black."),
    "still_seconds": ("still_seconds", "Time of video in which nothing moved."),
}
_PLAYLIST_COUNTERS = {
    "segments": ("segments", "HLS segments that arrived."),
    "segments_lost": ("segments_lost", "HLS segments that could not be had."),
    "segment_seconds": ("segment_seconds", "Length of the HLS segments that arrived."),
    "segment_download_seconds": ("download_seconds", "Time spent downloading those segments."),
}


class _Sample(NamedTuple):
    is_counter: bool
    name: str
    meaning: str
    value: float
    labels: dict[str, str] | None = None  # besides the stream


class Metrics(Collector):
    """A stream that is not OK has no gauges of a window."""

    def __init__(self, latest: Callable[[], list[Report]], lines_dropped: Callable[[], int]):
        self._latest = latest
        self._lines_dropped = lines_dropped

    def collect(self) -> Iterator[Metric]:
        families: dict[str, GaugeMetricFamily | CounterMetricFamily] = {}
        for report in self._latest():
            for is_counter, name, meaning, value, extra in self._samples(report):
                labels = {"stream": report.title, **(extra or {})}
                if name not in families:
                    kind = CounterMetricFamily if is_counter else GaugeMetricFamily
                    families[name] = kind(f"edgevq_{name}", meaning, labels=list(labels))
                families[name].add_metric(list(labels.values()), float(value))
        yield from families.values()

    def _samples(self, report: Report) -> Iterator[_Sample]:
        gauge, counter = functools.partial(_Sample, False), functools.partial(_Sample, True)
        for status in Status:
            meaning = "1 for the stream's present status."
            yield gauge("status", meaning, status is report.status, {"status": status.value})
        if window := report.window:
            for name, value in window.scores.items():
                yield gauge("score", "Estimate for the last window.", value, {"score": name})
            yield gauge("width_pixels", "Picture width.", window.width)
            yield gauge("height_pixels", "Picture height.", window.height)
            yield gauge("codec_info", "1 for the video's codec.", 1, {"codec": window.codec})
        if report.session_mos is not None:
            meaning = "Opinion of the whole viewing so far, stalls included."
            yield gauge("session_mos", meaning, report.session_mos)
        if playlist := report.playlist:
            meaning = "1 while the HLS playlist has stopped moving."
            yield gauge("playlist_stalled", meaning, playlist.is_stalled)
        for name, (field, meaning) in (
            _COUNTERS | (_PLAYLIST_COUNTERS if playlist else {})
        ).items():
            yield counter(name, meaning, getattr(report.totals, field))
        for name, value in report.totals.score_seconds.items():
            meaning = "Score times seconds of video; divide rates to get a mean over any range."
            yield counter("score_seconds", meaning, value, {"score": name})
        meaning = "Lines of output, of any stream, that a slow reader missed."
        yield counter("lines_dropped", meaning, self._lines_dropped())
