"""Reports as plain text, for logs and for the summary."""

import time

from edgevq.monitor.reports import Report
from edgevq.results import Result, Window
from edgevq.terminal import printable


def format_score(name: str, value: float) -> str:
    return f"{value:.{ {'vmaf': 1, 'psnr': 1, 'mos': 2}.get(name, 3) }f}"


def describe_video(window: Window) -> str:
    return f"{window.width}x{window.height}  {window.fps:.4g} fps  {window.bitrate:.0f} kbit/s"


def describe_status(report: Report) -> str:
    status = report.status.value.replace("_", " ")
    return f"{status}: {printable(report.message)}" if report.message else status


def report_line(report: Report) -> str:
    parts = [time.strftime("%H:%M:%S", time.localtime(report.time))]
    if window := report.window:
        parts += [_describe_scores(window), describe_video(window)]
        if window.packets_lost or window.frames_lost or window.frames_damaged:
            parts.append(_describe_loss(window))
    else:
        parts.append(describe_status(report))
    if report.own_drops:
        parts.append(f"the monitor dropped {report.own_drops} packets")
    return "  ".join(parts)


def summary_lines(report: Report, result: Result, lines_dropped: int) -> list[str]:
    totals = report.totals
    return [
        f"summary of {report.stream}: {result.frames} frames in {result.seconds:.1f} s",
        f"  {_describe_scores(result)}  {describe_video(result)}",
        f"  {_describe_loss(result)}",
        f"  outages: {totals.outage_seconds:.0f} s, {totals.reconnects} reconnections",
        f"  dropped by the monitor: {totals.own_drops} packets, {lines_dropped} lines of output",
        *(f"  warning: {warning}" for warning in result.warnings),
    ]


def _describe_scores(window: Window) -> str:
    scores = window.scores.items()
    return "  ".join(f"{printable(name)} {format_score(name, value)}" for name, value in scores)


def _describe_loss(window: Window) -> str:
    return (
        f"lost: {window.packets_lost} packets, {window.frames_lost} frames; "
        f"damaged: {window.frames_damaged} frames"
    )
