"""The live view on a terminal."""

import collections
import io
import sys
import time
from collections.abc import Callable
from typing import IO, cast

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from edgevq.monitor.conditions import CONDITIONS, condition, rank
from edgevq.monitor.line_writer import LineWriter
from edgevq.monitor.reports import Report
from edgevq.monitor.wording import (
    describe_picture,
    describe_segments,
    describe_status,
    describe_video,
    describe_viewing,
    describe_window,
)
from edgevq.support.terminal import printable
from edgevq.support.wording import counted, leading_score, score_label, score_value

_HISTORY = 40  # windows
_REFRESH_SECONDS = 0.5
_NOTICE_SECONDS = 20  # or until there is video again
_BARS = "▁▂▃▄▅▆▇█"
_ASCII_BARS = "_.-~=+*#"
_SCALES = {"psnr": (20, 50), "ssim": (0.7, 1)}
_SCALES |= {"vmaf": (0, 100), "vmaf_display": (0, 100), "vmaf_v1": (0, 100), "mos": (1, 5)}
_STYLES = {"ok": "green", "ended": "dim"} | dict.fromkeys(("starting", "still", "poor"), "yellow")


class _Screen(io.TextIOBase):
    """rich draws through the writer, so that a terminal that is held (Ctrl-S) holds up nothing."""

    def __init__(self, writer: LineWriter) -> None:
        self._writer = writer

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return sys.stdout.encoding

    def isatty(self) -> bool:
        return True

    def write(self, text: str) -> int:
        self._writer.write(text, end="")
        return len(text)


def _describe_all(reports: list[Report]) -> str:
    counts = collections.Counter(map(condition, reports))
    parts = [", ".join(f"{counts[name]} {name}" for name in CONDITIONS if counts[name])]
    scores = [r.window.scores["vmaf"] for r in reports if r.window and "vmaf" in r.window.scores]
    parts += [f"mean VMAF {sum(scores) / len(scores):.1f}"] if scores else []
    parts.append(f"{counted(sum(r.totals.packets_lost for r in reports), 'packet')} lost")
    parts.append(counted(sum(r.totals.stalls for r in reports), "stall"))
    return f"{counted(len(reports), 'stream')}: {'; '.join(parts)}"


class LiveView:
    """One stream gets its scores in full. With `as_rows`, each stream gets a row."""

    def __init__(
        self, latest: Callable[[], list[Report]], as_rows: bool, writer: LineWriter
    ) -> None:
        self._writer, self._drawn_at = writer, 0.0
        self._latest = latest
        self._as_rows = as_rows
        # Each is replaced whole, since the drawing thread reads it.
        self._recent: dict[str, tuple[Report, ...]] = {}
        self._notice, self._noticed_at = "", 0.0
        console = self._console = Console(file=cast(IO[str], _Screen(writer)))
        self._bars = _BARS if console.encoding.startswith("utf") else _ASCII_BARS
        self.live = Live(
            console=console,
            get_renderable=self._draw,
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def refresh(self) -> None:
        if not self._writer.unwritten and time.monotonic() - self._drawn_at >= _REFRESH_SECONDS:
            self._drawn_at = time.monotonic()
            self.live.refresh()

    def show(self, report: Report) -> None:
        self._recent[report.title] = (*self._recent.get(report.title, ()), report)[-_HISTORY:]
        if report.window and time.monotonic() - self._noticed_at > _NOTICE_SECONDS:
            self._notice = ""

    def notify(self, notice: str) -> None:
        self._notice, self._noticed_at = notice, time.monotonic()

    def _draw(self) -> RenderableType:
        histories = [self._recent.get(report.title, (report,)) for report in self._latest()]
        parts = self._rows(histories) if self._as_rows else self._details(histories[0])
        return Group(*parts, Text(printable(self._notice) or "Ctrl-C ends with a summary", "dim"))

    def _rows(self, histories: list[tuple[Report, ...]]) -> list[RenderableType]:
        """The totals and the worst streams come first, since the terminal may be too short."""
        histories.sort(key=lambda reports: rank(reports[-1]))
        table = Table(
            "stream",
            "status",
            "score",
            "recent",
            "viewing",
            "damaged",
            "",
            box=None,
            pad_edge=False,
        )
        for reports in histories[: max(self._console.height - 4, 1)]:
            report, window = reports[-1], reports[-1].window
            name = leading_score(list(window.scores)) if window and window.scores else ""
            values = [r.window.scores.get(name) if r.window else None for r in reports[-10:]]
            cells = [
                Text(report.title, "bold"),
                Text(condition(report), _STYLES.get(condition(report), "red")),
                Text(f"{score_label(name)} {score_value(name, values[-1] or 0)}" if name else ""),
                Text(self._sparkline(name, values) if name else ""),
                Text(f"{report.session_mos:.2f}" if report.session_mos else ""),
                Text(str(report.totals.frames_lost + report.totals.frames_damaged)),
                Text(describe_window(window) if window else printable(report.message)),
            ]
            for cell in cells:
                cell.no_wrap, cell.overflow = True, "ellipsis"
            table.add_row(*cells)
        return [Text(_describe_all([reports[-1] for reports in histories]), "bold"), table]

    def _details(self, reports: tuple[Report, ...]) -> list[RenderableType]:
        report, totals = reports[-1], reports[-1].totals
        style = _STYLES.get(condition(report), "red")
        parts: list[RenderableType] = [
            Text.assemble((report.title, "bold"), "  ", (describe_status(report), style))
        ]
        if report.window:
            parts += [Text(describe_video(report.window)), Text(), self._scores(reports)]
        parts += [
            Text(),
            Text(
                f"packets  {totals.packets_received} received, {totals.packets_lost} lost, "
                f"{totals.packets_repaired} repaired"
            ),
            Text(
                f"frames   {totals.frames} received, {totals.frames_lost} lost, "
                f"{totals.frames_damaged} damaged"
            ),
            Text(f"picture  {describe_picture(report)}"),
            Text(f"outages  {totals.outage_seconds:.0f} s, {totals.reconnects} reconnections"),
            Text(f"viewing  {describe_viewing(report)}"),
            Text(f"monitor  {totals.own_drops} packets dropped"),
        ]
        return parts + [Text(f"segments {describe_segments(report)}")] * bool(report.playlist)

    def _scores(self, reports: tuple[Report, ...]) -> Table:
        table = Table("", "now", "90% interval", "recent", box=None, pad_edge=False)
        window = reports[-1].window
        for name, value in window.scores.items() if window else ():
            interval = window.intervals.get(name, ()) if window else ()
            history = [r.window.scores.get(name) if r.window else None for r in reports]
            table.add_row(
                Text(score_label(name)),
                Text(score_value(name, value), "bold"),
                Text(" to ".join(score_value(name, end) for end in interval)),
                Text(self._sparkline(name, history), no_wrap=True),
            )
        return table

    def _sparkline(self, name: str, values: list[float | None]) -> str:
        known = [value for value in values if value is not None]
        low, high = _SCALES.get(name, (min(known), max(known)))
        top = len(self._bars) - 1

        def bar(value: float) -> str:
            return self._bars[min(max(round((value - low) / (high - low or 1) * top), 0), top)]

        return "".join(" " if value is None else bar(value) for value in values)
