"""`edgevq history`: availability and incidents, from the monitor's logs."""

from __future__ import annotations

import argparse
import functools
from typing import TYPE_CHECKING

from edgevq.cli.batch import tell
from edgevq.cli.options import Subparsers
from edgevq.errors import InputError
from edgevq.support.files import write_atomically
from edgevq.support.secrets import json_line, shown_name
from edgevq.support.shares import percent
from edgevq.support.terminal import aligned, printable
from edgevq.support.wording import clock

if TYPE_CHECKING:
    from edgevq.history.streams import StreamHistory

_MOST_LISTED = 10  # incidents of one stream


def add_parser(subparsers: Subparsers) -> None:
    summary = "give each stream's availability and incidents, from logs of `monitor --json`"
    parser = subparsers.add_parser("history", help=summary, description=summary)
    parser.add_argument(
        "logs", nargs="+", metavar="LOG.jsonl", help="plain or gzipped; - for stdin"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON line for each stream")
    parser.add_argument("--report", metavar="FILE.html", help="also write a page with timelines")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq.history.logs import Logs, in_order_of_time
    from edgevq.history.page import history_page
    from edgevq.report.document import report_path

    page = None if args.report is None else report_path(args.report)
    logs, status = Logs(), 0
    for name in in_order_of_time(args.logs):
        try:
            logs.read(name, functools.partial(_warn, name))
        except InputError as error:
            tell(shown_name(name), str(error))
            status = 1
    if not (histories := logs.histories()):
        return 1
    lines = [json_line(h.to_json()) for h in histories] if args.json else _describe(histories)
    print("\n".join(lines))
    if page:
        write_atomically(page, history_page(histories))
    return status


def _warn(name: str, warning: str) -> None:
    tell(name, f"warning: {warning}")


def _describe(histories: list[StreamHistory]) -> list[str]:
    from edgevq.history.streams import utc_time

    rows = [["stream", "watched", "available", "good", "VMAF", "incidents"]]
    details = []
    for one in histories:
        vmaf = "-" if one.vmaf is None else f"{one.vmaf:.1f}"
        shares = map(percent, (one.availability, one.good_share))
        rows.append([one.title, clock(round(one.watched)), *shares, vmaf, str(one.incident_count)])
        if longest := sorted(one.incidents, reverse=True)[:_MOST_LISTED]:
            which = f", the {len(longest)} longest" * (len(longest) < one.incident_count)
            details += ["", f"{printable(one.title)}{which}:"]
            details += [
                f"  {utc_time(start)} UTC  {kind} for {clock(round(seconds))}"
                for seconds, start, kind in sorted(longest, key=lambda incident: incident.start)
            ]
    return aligned(rows, texts=1) + details
