"""Serves the latest report as Prometheus metrics."""

import re
from collections.abc import Callable, Iterator

from prometheus_client import CollectorRegistry, ProcessCollector, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from edgevq.errors import Error, UsageError, describe_os_error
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
    "outage_seconds": ("outage_seconds", "Time spent silent or without video."),
}


class Metrics(Collector):
    """Set `report` to publish it. A stream that is not OK has no score gauges at all."""

    def __init__(self, report: Report, lines_dropped: Callable[[], int]) -> None:
        self.report = report
        self._lines_dropped = lines_dropped

    def collect(self) -> Iterator[Metric]:
        report = self.report

        def family(
            kind: type[GaugeMetricFamily | CounterMetricFamily],
            name: str,
            meaning: str,
            values: float | dict[str, float],
            label: str = "score",
        ) -> Metric:
            labelled = isinstance(values, dict)
            metric = kind(f"edgevq_{name}", meaning, labels=["stream", label][: 1 + labelled])
            for key, value in values.items() if isinstance(values, dict) else [("", values)]:
                metric.add_metric([report.stream, key][: 1 + labelled], value)
            return metric

        gauge, counter = GaugeMetricFamily, CounterMetricFamily
        statuses = {status.value: float(status is report.status) for status in Status}
        yield family(gauge, "status", "1 for the stream's present status.", statuses, "status")
        if window := report.window:
            yield family(gauge, "score", "Estimate for the last window.", window.scores)
            yield family(gauge, "width_pixels", "Picture width.", window.width)
            yield family(gauge, "height_pixels", "Picture height.", window.height)
        for name, (field, meaning) in _COUNTERS.items():
            yield family(counter, name, meaning, getattr(report.totals, field))
        meaning = "Score times seconds of video; divide rates to get a mean over any range."
        yield family(counter, "score_seconds", meaning, report.totals.score_seconds)
        meaning = "Lines of output that a slow reader missed."
        yield family(counter, "lines_dropped", meaning, self._lines_dropped())


def serve(metrics: Metrics, place: str) -> str:
    """Listens on "[HOST:]PORT" from a background thread, and returns the URL."""
    match = re.fullmatch(r"(?:\[(.+)\]:|([^:]*):)?(\d{1,5})", place.strip())
    if not match or int(match[3]) > 65535:
        raise UsageError(f"--metrics takes PORT or HOST:PORT, not {place!r}")
    host = match[1] or match[2] or "127.0.0.1"
    registry = CollectorRegistry()
    registry.register(metrics)
    ProcessCollector(registry=registry)
    try:
        server, _ = start_http_server(int(match[3]), host, registry)
    except OSError as error:
        raise Error(f"cannot serve metrics on {place}: {describe_os_error(error)}") from error
    except UnicodeError:
        raise UsageError(f"{host!r} is not a valid host for --metrics") from None
    return f"http://{f'[{host}]' if ':' in host else host}:{server.server_port}/metrics"
