"""The live view on a terminal. rich draws it from a thread of its own."""

import collections

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from edgevq.monitor.reports import Report, Status
from edgevq.monitor.wording import describe_status, describe_video, format_score
from edgevq.terminal import printable

_HISTORY = 40  # windows
_BARS = "▁▂▃▄▅▆▇█"
_ASCII_BARS = "_.-~=+*#"
_SCALES = {"vmaf": (0, 100), "psnr": (20, 50), "ssim": (0.7, 1), "mos": (1, 5)}
_STYLES = {Status.STARTING: "yellow", Status.OK: "green"}


class LiveView:
    def __init__(self, first: Report) -> None:
        self._recent = collections.deque([first], maxlen=_HISTORY)
        self._shown: tuple[Report, ...] = (
            first,
        )  # replaced whole, since the drawing thread reads it
        self._notice = ""
        console = Console()
        self._bars = _BARS if console.encoding.startswith("utf") else _ASCII_BARS
        self.live = Live(console=console, get_renderable=self._draw, transient=True)

    def show(self, report: Report) -> None:
        self._recent.append(report)
        self._shown = tuple(self._recent)
        if report.window:
            self._notice = ""

    def notify(self, notice: str) -> None:
        self._notice = notice

    def _draw(self) -> RenderableType:
        reports = self._shown
        report, totals = reports[-1], reports[-1].totals
        style = _STYLES.get(report.status, "red")
        parts: list[RenderableType] = [
            Text.assemble((report.stream, "bold"), "  ", (describe_status(report), style))
        ]
        if report.window:
            parts += [Text(describe_video(report.window)), Text(), self._scores(reports)]
        parts += [
            Text(),
            Text(f"packets  {totals.packets_received} received, {totals.packets_lost} lost"),
            Text(
                f"frames   {totals.frames} received, {totals.frames_lost} lost, "
                f"{totals.frames_damaged} damaged"
            ),
            Text(f"outages  {totals.outage_seconds:.0f} s, {totals.reconnects} reconnections"),
            Text(f"monitor  {totals.own_drops} packets dropped"),
            Text(printable(self._notice) or "Ctrl-C ends with a summary", "dim"),
        ]
        return Group(*parts)

    def _scores(self, reports: tuple[Report, ...]) -> Table:
        table = Table("", "now", "90% interval", "recent", box=None, pad_edge=False)
        window = reports[-1].window
        for name, value in window.scores.items() if window else ():
            interval = window.intervals.get(name, ()) if window else ()
            history = [r.window.scores.get(name) if r.window else None for r in reports]
            table.add_row(
                Text(printable(name)),
                Text(format_score(name, value), "bold"),
                Text(" to ".join(format_score(name, end) for end in interval)),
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
