"""`edgevq monitor`: watches a live stream."""

import argparse
import math
import os

from edgevq.cli.options import Subparsers, add_scoring_options, settings_from
from edgevq.terminal import printable

PASSWORD_VARIABLE = "EDGEVQ_PASSWORD"


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "monitor",
        help="watch a live stream",
        description="Score a live stream, window by window, until Ctrl-C or --duration.",
        epilog=f"For a URL with a user but no password, ${PASSWORD_VARIABLE} gives the password.",
    )
    parser.add_argument(
        "url", metavar="URL", help="udp://, rtp://, rtsp://, http(s):// or - for stdin"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON line for each window")
    parser.add_argument(
        "--metrics", metavar="[HOST:]PORT", help="serve Prometheus metrics (default host: loopback)"
    )
    parser.add_argument("--name", help="what to call the stream in output and labels")
    for flag, meaning in (
        ("--duration", "stop after this time"),
        ("--window", "length of a window (default: 1)"),
        ("--silence", "time without data that counts as silence (default: 2; HTTP: 15)"),
    ):
        parser.add_argument(flag, type=_seconds, metavar="SECONDS", help=meaning)
    parser.add_argument(
        "--interface", metavar="NAME|ADDRESS", help="where to join a multicast group"
    )
    parser.add_argument(
        "--rtsp-transport", choices=("tcp", "udp"), help="default: TCP if the server offers it"
    )
    add_scoring_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq.monitor.address import parse_address
    from edgevq.monitor.runner import Options, monitor

    options = Options(
        as_json=args.json,
        name=args.name and printable(args.name),
        duration=args.duration,
        silence=args.silence,
        metrics=args.metrics,
        interface=args.interface,
        rtsp_transport=args.rtsp_transport,
    )
    address = parse_address(args.url, os.environ.get(PASSWORD_VARIABLE))
    monitor(address, settings_from(args), options)
    return 0


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < 1e9:
        raise argparse.ArgumentTypeError("must be a positive number of seconds")
    return seconds
