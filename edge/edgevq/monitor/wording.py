"""Reports as plain text, for logs and for the summary."""

import time

from edgevq.monitor.reports import Report, Summary
from edgevq.results import Window
from edgevq.support import wording
from edgevq.support.terminal import printable


def describe_video(window: Window) -> str:
    size = f"{window.width}x{window.height}"
    return f"{size}  {window.fps:.4g} fps  {window.bitrate:.0f} kbit/s  {window.codec}"


def describe_window(window: Window) -> str:
    """Its faults come first, since the end of a row may be cut off."""
    return "  ".join([*_describe_times(window), describe_video(window)])


def describe_picture(report: Report) -> str:
    return f"{report.totals.black_seconds:.0f} s black, {report.totals.still_seconds:.0f} s still"


def describe_viewing(report: Report) -> str:
    totals, mos = report.totals, report.session_mos
    stalls = f"stalls: {totals.stalls}, for {totals.stall_seconds:.1f} s"
    return stalls if mos is None else f"session_mos {mos:.2f}; {stalls}"


def describe_status(report: Report) -> str:
    status = report.status.value.replace("_", " ")
    return f"{status}: {printable(report.message)}" if report.message else status


def report_line(report: Report, with_name: bool) -> str:
    parts = [time.strftime("%H:%M:%S", time.localtime(report.time))]
    parts += [report.title] * with_name
    if window := report.window:
        parts += [_describe_scores(window), describe_video(window)]
        if (
            window.packets_lost
            or window.packets_repaired
            or window.frames_lost
            or window.frames_damaged
        ):
            parts.append(_describe_loss(window))
        parts += _describe_times(window)
    else:
        parts.append(describe_status(report))
    if report.downloads:
        slowest = max(report.downloads, key=lambda d: d.download_seconds - d.seconds)
        parts.append(f"segment of {slowest.seconds:.3g} s came in {slowest.download_seconds:.2f} s")
    if report.own_drops:
        parts.append(f"the monitor dropped {report.own_drops} packets")
    return "  ".join(parts)


def summary_lines(summary: Summary, lines_dropped: int) -> list[str]:
    report, result = summary
    if result is None:
        return [f"summary of {report.title}: {printable(summary.error)}"]
    totals = report.totals
    return [
        f"summary of {report.title}: {result.frames} frames in {result.seconds:.1f} s",
        f"  status at the end: {describe_status(report)}",
        f"  {_describe_scores(result)}  {describe_video(result)}",
        f"  {_describe_loss(result)}",
        *(
            [f"  picture: {describe_picture(report)}"]
            if totals.black_seconds or totals.still_seconds
            else []
        ),
        f"  outages: {totals.outage_seconds:.0f} s, {totals.reconnects} reconnections",
        f"  viewing: {describe_viewing(report)}",
        *([f"  segments: {describe_segments(report)}"] if report.playlist else []),
        f"  dropped by the monitor: {totals.own_drops} packets, {lines_dropped} lines of output",
        *(f"  warning: {warning}" for warning in result.warnings),
    ]


def describe_segments(report: Report) -> str:
    totals = report.totals
    share = totals.download_seconds / (totals.segment_seconds or 1)
    return f"{totals.segments} received in {share:.0%} of their length, {totals.segments_lost} lost"


def _describe_times(window: Window) -> list[str]:
    times = {
        "outage": window.outage_seconds,
        "black": window.black_seconds,
        "still": window.still_seconds,
    }
    return [f"{what} {seconds:.1f} s" for what, seconds in times.items() if seconds > 0]


def _describe_scores(window: Window) -> str:
    scores = window.scores.items()
    return "  ".join(
        f"{printable(name)} {wording.score_value(name, value)}" for name, value in scores
    )


def _describe_loss(window: Window) -> str:
    repaired = f"; repaired: {window.packets_repaired} packets" if window.packets_repaired else ""
    return (
        f"lost: {window.packets_lost} packets, {window.frames_lost} frames; "
        f"damaged: {window.frames_damaged} frames{repaired}"
    )
