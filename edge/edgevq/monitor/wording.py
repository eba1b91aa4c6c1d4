"""Reports as plain text, for logs and for the summary."""

import time

from edgevq.monitor.conditions import condition, goodness_of
from edgevq.monitor.reports import Report, Summary, Totals
from edgevq.results import Result, Window
from edgevq.support import wording
from edgevq.support.terminal import aligned, printable

# The summary's columns, and the fields of Totals that they show.
_TOTALS = {
    "video s": "seconds",
    "outage s": "outage_seconds",
    "black s": "black_seconds",
    "still s": "still_seconds",
    "stalls": "stalls",
    "packets lost": "packets_lost",
    "frames lost": "frames_lost",
    "damaged": "frames_damaged",
}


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
    status = condition(report)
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


def summary_table(summaries: list[Summary], lines_dropped: int) -> list[str]:
    """A row for each stream, the worst first, and then what needs more words."""
    ranked = sorted(summaries, key=_rank_of_run)
    names = next(
        (list(one.result.scores) for one in ranked if one.result and one.result.scores), []
    )
    name = wording.leading_score(names) if names else "vmaf"
    rows = [["stream", "at the end", wording.score_label(name), *_TOTALS]]
    for report, result in ranked:
        value = result.scores.get(name) if result else None
        score = "-" if value is None else wording.score_value(name, value)
        rows.append([report.title, condition(report), score, *_total_cells([report.totals])])
    rows.append(["total", "", "", *_total_cells([one.report.totals for one in ranked])])
    lines = aligned(rows, texts=2)
    for one in ranked:
        notes = [
            one.error,
            *(f"warning: {text}" for text in (one.result.warnings if one.result else ())),
        ]
        lines += [printable(f"{one.report.title}: {note}") for note in notes if note]
    drops = sum(one.report.totals.own_drops for one in ranked)
    if drops or lines_dropped:
        lines.append(f"dropped by the monitor: {drops} packets, {lines_dropped} lines of output")
    return lines


def _rank_of_run(summary: Summary) -> tuple[bool, float, float]:
    totals, scores = summary.report.totals, summary.result.scores if summary.result else {}
    bad = totals.outage_seconds + max(totals.black_seconds, totals.still_seconds)
    if frames := totals.frames + totals.frames_lost:
        bad += totals.seconds * (totals.frames_lost + totals.frames_damaged) / frames
    share = bad / (totals.seconds + totals.outage_seconds or 1)
    return not summary.error, -round(share, 2), goodness_of(scores)


def _total_cells(totals: list[Totals]) -> list[str]:
    return [f"{sum(getattr(one, field) for one in totals):.0f}" for field in _TOTALS.values()]


def summary_lines(report: Report, result: Result, lines_dropped: int) -> list[str]:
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
        *(f"  warning: {printable(warning)}" for warning in result.warnings),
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
