"""Turns the monitor's reports into summary records, and publishes them."""

from __future__ import annotations

import hashlib
import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from edgevq.core.recorder import Measurements, Recorder
from edgevq.core.scorer import Scorer
from edgevq.errors import UsageError
from edgevq.fleet.broker import Broker
from edgevq.fleet.publisher import Publisher
from edgevq.monitor.reports import Report, Status, Totals
from edgevq.monitor.streams import Stream
from edgevq.support.terminal import printable
from edgevq.support.wording import counted

_CLOSING_SECONDS = 3
_SHORTEST_CHANNEL = 24  # bytes that the other names must leave for it
_SUMMED = [name for name in Measurements._fields if name not in ("seconds", "vmaf")]


@dataclass(frozen=True)
class Destination:
    broker: Broker
    device: str
    seconds: int  # that a record covers


@dataclass
class _Channel:
    recorder: Recorder
    totals: Totals = field(default_factory=Totals)  # as of the last report
    carried: int = 0  # the dropped records that its next record tells of


class Pusher:
    """Every stream's thread calls it. Records hold the growth of the totals, so the two agree."""

    def __init__(
        self, destination: Destination, streams: Sequence[Stream], notify: Callable[[str], None]
    ) -> None:
        self._destination, self._notify = destination, notify
        self._names = {s.name: (Scorer(s.settings).model.name, s.labels) for s in streams}
        for name in self._names:
            try:
                self._recorder(name, "x" * _SHORTEST_CHANNEL)
            except UsageError as error:
                raise UsageError(f"--push: {error}; see --device and --label") from None
        self._channels: dict[str, _Channel] = {}
        self._lock = threading.Lock()
        self._publisher = Publisher(destination.broker, destination.device, notify)

    def add(self, report: Report) -> None:
        with self._lock:
            if report.title not in self._channels:
                self._channels[report.title] = _Channel(self._recorder_for(report))
            channel = self._channels[report.title]
            news, channel.totals = _growth(channel.totals, report), report.totals
            self._publish(channel, channel.recorder.add(news, report.time))
            if report.status in (Status.FAILED, Status.ENDED):
                self._publish(channel, channel.recorder.end(report.time))

    def close(self) -> None:
        with self._lock:
            for channel in self._channels.values():
                self._publish(channel, channel.recorder.end(time.time()))
        if lost := self._publisher.close(_CLOSING_SECONDS) + self._publisher.dropped:
            self._notify(f"warning: {counted(lost, 'record')} could not be delivered")

    def _publish(self, channel: _Channel, text: str | None) -> None:
        if text:
            channel.carried = self._publisher.publish(text, channel.carried)
            channel.recorder.count_dropped(channel.carried)

    def _recorder_for(self, report: Report) -> Recorder:
        """A name that is too long is cut, and ends in a digest that keeps it apart from others."""
        name = title = printable(report.title)
        digest = hashlib.sha256(title.encode()).hexdigest()[:8]
        while True:
            try:
                return self._recorder(report.stream, name)
            except UsageError:
                title = title[: min(len(title) - 1, 160)]
                name = f"{title}~{digest}"

    def _recorder(self, stream: str, channel: str) -> Recorder:
        model, labels = self._names[stream]
        return Recorder(self._destination.device, channel, model, labels, self._destination.seconds)


def _growth(before: Totals, report: Report) -> Measurements:
    totals = report.totals
    seconds = totals.seconds - before.seconds
    points = totals.score_seconds.get("vmaf", math.nan) - before.score_seconds.get("vmaf", 0.0)
    return Measurements(
        seconds=seconds - (report.window.outage_seconds if report.window else 0.0),
        vmaf=points / seconds if seconds > 0 else math.nan,
        **{name: max(getattr(totals, name) - getattr(before, name), 0) for name in _SUMMED},
    )
