"""`edgevq collect`: serves the metrics of a fleet's records."""

import argparse
import contextlib
import re
import signal
import sys
import threading

from edgevq.cli.broker_options import add_broker_options, broker_from
from edgevq.cli.options import Subparsers
from edgevq.errors import UsageError
from edgevq.support.secrets import json_line
from edgevq.support.terminal import printable

MAX_SERIES = 50_000
WORST_DEVICES = 100

_RESERVED_LABELS = ("channel", "device", "le", "job", "instance")


def add_parser(subparsers: Subparsers) -> None:
    summary = "add up the records that a fleet publishes, and serve them to Prometheus"
    parser = subparsers.add_parser("collect", help=summary, description=summary)
    add = parser.add_argument
    add("broker", metavar="URL", help="mqtt://HOST:PORT, or mqtts:// for TLS")
    add(
        "--metrics",
        required=True,
        metavar="[HOST:]PORT",
        help="where to serve /metrics and /worst (default host: loopback)",
    )
    add("--by", default="region", metavar="LABELS", help="to add up by (default: %(default)s)")
    add("--max-series", type=int, default=MAX_SERIES, metavar="N", help="(default: %(default)s)")
    add("--group", default="edgevq", help="collectors of one group share the records")
    add_broker_options(parser, "")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq.fleet.collector import Collector
    from edgevq.fleet.totals import SERIES_IN_A_GROUP, Totals
    from edgevq.support.metrics_server import serve

    labels = list(dict.fromkeys(filter(None, map(str.strip, args.by.split(",")))))
    for label in labels:
        if label in _RESERVED_LABELS or not re.fullmatch(r"[A-Za-z]\w*", label, re.ASCII):
            raise UsageError(f"--by: metrics cannot be added up by {label!r}")
    if args.max_series < 2 * SERIES_IN_A_GROUP:
        raise UsageError(f"--max-series must be at least {2 * SERIES_IN_A_GROUP}")
    if not re.fullmatch(r"[\w.-]{1,64}", args.group, re.ASCII):
        raise UsageError("--group has only letters, digits and . _ -")
    broker = broker_from(args.broker, args)
    collector = Collector(Totals(labels, args.max_series), _notify)
    pages = {"/worst": lambda: json_line(collector.worst_devices(WORST_DEVICES))}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        _notify(f"serving metrics on {serve(collector, args.metrics, pages)}")
        collector.run(broker, args.group, threading.Event())
    _notify("records: " + ", ".join(f"{n} {what}" for what, n in collector.outcomes.items()))
    return 0


def _notify(notice: str) -> None:
    print(f"edgevq: {printable(notice)}", file=sys.stderr)
