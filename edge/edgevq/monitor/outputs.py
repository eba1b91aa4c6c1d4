"""Sends each report to standard output, in the form that suits it, and to the metrics."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from edgevq.errors import Error, describe_os_error
from edgevq.monitor.line_writer import LineWriter
from edgevq.monitor.reports import Report
from edgevq.monitor.wording import report_line, summary_lines
from edgevq.results import Result
from edgevq.terminal import printable

if TYPE_CHECKING:
    from edgevq.monitor.metrics import Metrics
    from edgevq.monitor.view import LiveView

_STDOUT, _STDERR = 1, 2
_LAST_NOTICES_SECONDS = 2


class Outputs:
    """`patient` makes a slow reader hold up scoring instead of missing lines."""

    def __init__(self, *, as_json: bool, patient: bool) -> None:
        self._as_json = as_json
        self._results = LineWriter(_STDOUT, patient=patient)
        self._notices = LineWriter(_STDERR)
        self._view: LiveView | None = None
        self._metrics: Metrics | None = None

    def serve_metrics(self, place: str, first: Report) -> None:
        from edgevq.monitor.metrics import Metrics, serve

        self._metrics = Metrics(first, lambda: self._results.dropped)
        self.notify(f"serving metrics on {serve(self._metrics, place)}")

    @contextlib.contextmanager
    def live(self, first: Report) -> Iterator[None]:
        """Shows the live view in place of lines, where there is a terminal to show it on."""
        try:
            if self._as_json or not os.isatty(_STDOUT) or os.environ.get("TERM") == "dumb":
                yield
                return
            from edgevq.monitor.view import LiveView

            self._notices.drain(_LAST_NOTICES_SECONDS)
            self._view = LiveView(first)
            with self._view.live:
                yield
        finally:
            self._notices.drain(_LAST_NOTICES_SECONDS)

    def report(self, report: Report) -> None:
        if self._metrics:
            self._metrics.report = report
        if self._view:
            self._view.show(report)
        elif self._as_json:
            self._write_json(report.to_json())
        else:
            self._results.write(report_line(report))

    def notify(self, notice: str) -> None:
        if self._view:
            self._view.notify(notice)
        else:
            self._notices.write(f"edgevq: {printable(notice)}")

    def summarise(self, report: Report, result: Result | None) -> None:
        """Also waits until everything is written."""
        self._results.drain()  # so that the count of dropped lines is final
        if self._as_json:
            self._write_json(report.summary_json(result))
        elif result:
            self._results.write("\n".join(summary_lines(report, result, self._results.dropped)))
        self._results.drain()
        self.check()

    def check(self) -> None:
        """Raises what kept the output from being written."""
        error = self._results.error
        if isinstance(error, BrokenPipeError):
            raise error
        if error:
            raise Error(f"cannot write the output: {describe_os_error(error)}")

    def _write_json(self, record: dict[str, Any]) -> None:
        self._results.write(json.dumps(record | {"lines_dropped": self._results.dropped}))
