"""Sends each report to standard output, in the form that suits it, to metrics and to a broker."""

from __future__ import annotations

import contextlib
import os
import re
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from edgevq.errors import Error, describe_os_error
from edgevq.monitor.line_writer import LineWriter
from edgevq.monitor.reports import Report, Summary
from edgevq.monitor.wording import report_line, summary_lines, summary_table
from edgevq.support.secrets import json_line
from edgevq.support.terminal import printable
from edgevq.support.wording import counted

if TYPE_CHECKING:
    from edgevq.monitor.pushing import Destination, Pusher
    from edgevq.monitor.streams import Stream
    from edgevq.monitor.view import LiveView

_STDOUT, _STDERR = 1, 2
_LAST_NOTICES_SECONDS = 2
_MAX_WARNINGS = 32  # that are told of one stream


class Outputs:
    """`patient` makes a slow reader hold up scoring instead of missing lines.

    Every stream's thread calls it. With `names_streams`, plain lines say which they are about.
    """

    def __init__(
        self, *, as_json: bool, patient: bool, names_streams: bool, is_ending: Callable[[], bool]
    ) -> None:
        self._names_streams = names_streams
        self._latest: dict[str, Report] = {}  # by title
        self._warned: dict[str, set[str]] = {}  # likewise
        self._lock = threading.Lock()
        self._has_view = not as_json and os.isatty(_STDOUT) and os.environ.get("TERM") != "dumb"
        self._as_json = as_json
        self._results = LineWriter(_STDOUT, patient=patient, is_ending=is_ending)
        self._notices = LineWriter(_STDERR)
        self._view: LiveView | None = None
        self._pusher: Pusher | None = None

    def push(self, destination: Destination, streams: list[Stream]) -> None:
        from edgevq.monitor.pushing import Pusher

        self._pusher = Pusher(destination, streams, self.notify)

    def serve_metrics(self, place: str) -> None:
        from edgevq.monitor.metrics import Metrics
        from edgevq.support.metrics_server import serve

        metrics = Metrics(self.latest, lambda: self._results.dropped)
        self.notify(f"serving metrics on {serve(metrics, place)}")

    def latest(self) -> list[Report]:
        with self._lock:
            return list(self._latest.values())

    def publish(self, report: Report) -> None:
        """For the metrics and the live view, with no line of output."""
        with self._lock:
            self._latest[report.title] = report

    def split(self, reports: list[Report]) -> None:
        """From now on the reports of a stream's programs stand in the place of its own."""
        with self._lock:
            for report in reports:
                self._latest.pop(report.stream, None)
                self._latest[report.title] = report

    @contextlib.contextmanager
    def live(self) -> Iterator[None]:
        """Shows the live view in place of lines, where there is a terminal to show it on."""
        try:
            if not self._has_view:
                yield
                return
            from edgevq.monitor.view import LiveView

            self._notices.drain(_LAST_NOTICES_SECONDS)
            self._view = LiveView(self.latest, self._names_streams, self._results)
            with self._view.live:
                yield
        finally:
            self._view = None
            self._notices.drain(_LAST_NOTICES_SECONDS)

    def report(self, report: Report) -> None:
        self.publish(report)
        if self._pusher:
            self._pusher.add(report)
        if self._as_json:
            self._write_json(report.to_json())
            return
        if view := self._view:
            view.show(report)
        elif not self._has_view:
            self._results.write(report_line(report, self._names_streams))
        self._warn(report)

    def notify(self, notice: str) -> None:
        if view := self._view:
            view.notify(notice)
        else:
            self._notices.write(f"edgevq: {printable(notice)}")

    def summarise(self, summaries: list[Summary]) -> bool:
        """Also waits until everything is written. Says whether it was."""
        if self._pusher:
            for summary in summaries:
                self._pusher.add(summary.report)
            self._pusher.close()
        self._results.drain()  # so that the count of dropped lines is final
        if self._as_json:
            for summary in summaries:
                self._write_json(summary.to_json())
        elif self._names_streams:
            self._results.write("\n".join(summary_table(summaries, self._results.dropped)))
        elif result := summaries[0].result:
            lines = summary_lines(summaries[0].report, result, self._results.dropped)
            self._results.write("\n".join(lines))
        self._results.drain()
        self.tick()
        if missed := self._results.unwritten:
            self.notify(
                f"nothing reads the output, so its last {counted(missed, 'line')} were lost"
            )
        self._notices.drain(_LAST_NOTICES_SECONDS)
        return not missed

    def tick(self) -> None:
        """Redraws the live view, and raises what kept the output from being written."""
        if self._view:
            self._view.refresh()
        error = self._results.error
        if isinstance(error, BrokenPipeError):
            raise error
        if error:
            raise Error(f"cannot write the output: {describe_os_error(error)}")

    def _warn(self, report: Report) -> None:
        """Window after window may have the same warning, so each is told once."""
        warned = self._warned.setdefault(report.title, set())
        for warning in report.window.warnings if report.window else ():
            kind = re.sub(r"[\d.,]+", "", warning)
            if kind not in warned and len(warned) < _MAX_WARNINGS:
                warned.add(kind)
                self.notify(f"{report.title}: " * self._names_streams + f"warning: {warning}")

    def _write_json(self, record: dict[str, Any]) -> None:
        self._results.write(json_line(record | {"lines_dropped": self._results.dropped}))
