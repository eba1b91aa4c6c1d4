"""The history as one page: every stream on one time axis, the worst first, and its incidents."""

from __future__ import annotations

import math
from collections.abc import Sequence

from edgevq.history.streams import GOOD, INCIDENT_SECONDS, KINDS, StreamHistory, utc_time
from edgevq.history.timeline import MOST_SLOTS
from edgevq.report.charts import legend
from edgevq.report.document import document
from edgevq.report.markup import text
from edgevq.report.names import breakable
from edgevq.support.shares import percent
from edgevq.support.wording import POOR, clock, counted

_MOST_LISTED = 50  # incidents of one stream
_HEIGHT = 20
_LEAST_HEIGHT = 5  # of a fault, so that ten seconds show in a week
_TICKS = (1, 5, 15, 60, 300, 900, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 86400, 2 * 86400)


def history_page(histories: Sequence[StreamHistory]) -> str:
    first = min((h.first for h in histories if h.watched), default=0.0)
    last = max(*(h.last for h in histories), first + 1)
    keys = legend((f"kind-{kind}", kind) for kind in (GOOD, *KINDS))
    period = f"{utc_time(first)} to {utc_time(last)} UTC"
    incidents = counted(sum(h.incident_count for h in histories), "incident")
    body = (
        f"<section><h2>{counted(len(histories), 'stream')}, {incidents}</h2>"
        f'<p class="note">{period}. The worst comes first.</p><div class="keys">{keys}</div>'
        f"{_axis(first, last)}{''.join(_stream(h, first, last) for h in histories)}</section>"
    )
    footer = (
        "<p>A stream is available while video arrives. A good second is not black, still or "
        f"damaged, and has an estimated VMAF of {POOR['vmaf']:g} or more. An incident lasts "
        f"{INCIDENT_SECONDS} seconds or more. Where a timeline is blank, nothing was logged.</p>"
    )
    return document(period, body, footer)


def _stream(history: StreamHistory, first: float, last: float) -> str:
    facts = [f"{percent(history.availability)} available", f"{percent(history.good_share)} good"]
    facts += [] if history.vmaf is None else [f"VMAF {history.vmaf:.1f}"]
    facts.append(counted(history.incident_count, "incident"))
    return (
        f'<details class="stream"><summary><b>{breakable(history.title)}</b>'
        f"<span>{text(', '.join(facts))}</span>{_strip(history, first, last)}</summary>"
        f"{_incidents(history)}</details>"
    )


def _strip(history: StreamHistory, first: float, last: float) -> str:
    """Each slot has a bar for its longest fault, as high as the share of all its faults."""
    timeline = history.timeline
    while timeline.width < (last - first) / MOST_SLOTS:
        timeline.widen()
    scale = 1000 / (last - first)
    paths = dict.fromkeys((GOOD, *KINDS), "")
    for slot, kinds in sorted(timeline.slots.items()):
        left = max(slot * timeline.width - first, 0) * scale
        right = (min((slot + 1) * timeline.width, last) - first) * scale
        heights = {GOOD: _HEIGHT}
        if faults := {kind: seconds for kind, seconds in kinds.items() if kind != GOOD}:
            height = round(_HEIGHT * sum(faults.values()) / sum(kinds.values()))
            heights[max(faults, key=faults.__getitem__)] = max(height, _LEAST_HEIGHT)
        for kind, height in heights.items():
            paths[kind] += f"M{left:.1f} {_HEIGHT}v-{height}H{right:.1f}V{_HEIGHT}z"
    shapes = "".join(f'<path class="band kind-{k}" d="{d}"/>' for k, d in paths.items() if d)
    return (
        f'<svg viewBox="0 0 1000 {_HEIGHT}" preserveAspectRatio="none" role="img" '
        f'aria-label="Timeline">{shapes}</svg>'
    )


def _incidents(history: StreamHistory) -> str:
    longest = sorted(history.incidents, reverse=True)[:_MOST_LISTED]
    rows = "".join(
        f'<tr><td>{utc_time(start)}</td><td><span class="key kind-{kind}">{kind}</span></td>'
        f'<td class="number">{clock(round(seconds))}</td></tr>'
        for seconds, start, kind in sorted(longest, key=lambda incident: incident.start)
    )
    is_cut = len(longest) < history.incident_count
    note = f"These are the {len(longest)} longest." if is_cut else "" if rows else "No incident."
    return f"<table>{rows}</table>" + f'<p class="note">{note}</p>' * bool(note)


def _axis(first: float, last: float) -> str:
    least = (last - first) / 5
    step = next((step for step in _TICKS if step >= least), 86400 * math.ceil(least / 86400))
    form = "%d %b" if step >= 86400 else "%H:%M" if step >= 60 else "%H:%M:%S"
    labels = "".join(
        f'<span style="left:{(tick - first) / (last - first):.1%}">{utc_time(tick, form)}</span>'
        for tick in range(math.ceil(first / step) * step, math.floor(last) + 1, step)
    )
    return f'<div class="x-axis dates">{labels}</div>'
