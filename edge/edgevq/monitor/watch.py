"""Scores what an inlet delivers, and keeps track of the stream's status."""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterator

from edgevq.errors import InputError
from edgevq.meter import Meter
from edgevq.monitor.backlog import Disconnected, Dropped, Item, Start, Unusable
from edgevq.monitor.reports import Report, Status, Totals
from edgevq.results import Frame, Result, Window
from edgevq.settings import Settings
from edgevq.source import Chunk


class Watch:
    """It reads no clock for its decisions: its owner says how much time has passed.

    With `restarts`, a silence ends the stream, as it does where the sender is not connected.
    `parameter_sets` are given to each new stream.
    """

    def __init__(
        self,
        stream: str,
        settings: Settings,
        *,
        silence: float,
        restarts: bool,
        parameter_sets: bytes = b"",
        on_report: Callable[[Report], None],
        on_notice: Callable[[str], None],
    ) -> None:
        self._stream = stream
        self._settings = settings
        self._silence = silence
        self._restarts = restarts
        self._parameter_sets = parameter_sets
        self._on_report = on_report
        self._on_notice = on_notice
        self._format = "ts"
        self._meter = Meter(self._format, settings, frames=False)  # so a bad model fails at once
        self._is_fed = False  # since the last flush
        self._was_fed = False
        self._totals = Totals()
        self._result: Result | None = None
        self._status = Status.STARTING
        self._message = ""
        self._reported_drops = 0
        self._since_data = self._since_window = self._since_report = 0.0

    def handle(self, item: Item) -> None:
        if isinstance(item, Chunk):
            self._feed(item)
        elif isinstance(item, Start):
            self._start(item.format)
        elif isinstance(item, Dropped):
            # Starting afresh keeps the gap out of the network's count, and out of the scores.
            self._totals.own_drops += item.count
            self._end_stream()
        elif isinstance(item, Unusable):
            self._since_data = 0.0
            self._message = item.reason
        elif isinstance(item, Disconnected):
            self._end_stream()
            self._totals.reconnects += 1
            self._message = item.reason
            self._on_notice(f"{item.reason}; trying again in {item.retry_seconds:.1f} s")

    def pass_time(self, seconds: float) -> None:
        self._since_data += seconds
        self._since_window += seconds
        self._since_report += seconds
        if self._status in (Status.SILENT, Status.NO_VIDEO):
            self._totals.outage_seconds += seconds
        status = self._status
        if self._since_data >= self._silence:
            if status is not Status.SILENT and self._restarts:
                self._end_stream()
            status = Status.SILENT
            self._since_window = 0.0
        elif self._since_window >= self._silence + 2 * self._settings.window:
            status = Status.NO_VIDEO
        elif status is Status.SILENT:
            status = self._status = Status.STARTING
        is_due = status is not self._status or self._since_report >= self._settings.window
        if status in (Status.SILENT, Status.NO_VIDEO) and is_due:
            self._report(status)

    def finish(self) -> tuple[Report, Result | None]:
        """The last report, and the scores of all the video if there was any."""
        self._end_stream()
        self._close_meter()
        return self.snapshot(), self._result

    def snapshot(self, window: Window | None = None) -> Report:
        totals = dataclasses.replace(self._totals)
        drops = totals.own_drops - self._reported_drops
        message = self._message
        if self._status is Status.NO_VIDEO and not message:
            message = "data arrives, but no H.264 frame can be read from it yet"
        return Report(self._stream, time.time(), self._status, totals, window, drops, message)

    def _start(self, format: str) -> None:
        self._end_stream()
        if format != self._format:
            self._close_meter()
            self._format = format
            self._meter = Meter(format, self._settings, frames=False)
        self._message = ""

    def _close_meter(self) -> None:
        with self._meter:
            try:
                result = self._meter.summary()
            except InputError as error:
                self._message = self._message or (str(error) if self._was_fed else "")
                return
        if self._result:
            result.warnings.append("the stream changed its format; this sums up only the last one")
        self._result = result

    def _feed(self, chunk: Chunk) -> None:
        if self._parameter_sets and not self._is_fed:
            with self._noting_errors():
                self._meter.configure(self._parameter_sets)
        self._is_fed = self._was_fed = True
        with self._noting_errors():
            if chunk.is_config:
                self._meter.configure(chunk.data)
            else:
                self._since_data = 0.0
                self._take(self._meter.feed(chunk.data, chunk.time), is_current=True)

    def _end_stream(self) -> None:
        if not self._is_fed:
            return
        self._is_fed = False
        for _ in range(2):  # if a flush fails, the next one collects what it had completed
            with self._noting_errors():
                self._take(self._meter.flush(), is_current=self._status is not Status.SILENT)
                return

    def _take(self, events: list[Frame | Window], is_current: bool) -> None:
        """Windows from before a silence count in the totals, but are no news of the stream."""
        for window in events:
            if isinstance(window, Window):
                self._totals.add(window)
                if is_current:
                    self._since_window = 0.0
                    self._message = ""
                    self._report(Status.OK, window)

    def _report(self, status: Status, window: Window | None = None) -> None:
        self._status = status
        self._since_report = 0.0
        report = self.snapshot(window)
        self._reported_drops = report.totals.own_drops
        self._on_report(report)

    @contextlib.contextmanager
    def _noting_errors(self) -> Iterator[None]:
        """A live stream may recover from anything, so an error is only the reason for a status."""
        try:
            yield
        except InputError as error:
            if str(error) != self._message:
                self._on_notice(str(error))
            self._message = str(error)
