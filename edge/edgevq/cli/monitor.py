"""`edgevq monitor`: watches live streams."""

from __future__ import annotations

import argparse
import collections
import copy
import dataclasses
import os
from typing import TYPE_CHECKING, NoReturn

from edgevq.cli.broker_options import add_broker_options, broker_from
from edgevq.cli.network_options import add_network_options, seconds
from edgevq.cli.options import ALL_PROGRAMS, Subparsers, add_scoring_options, settings_from
from edgevq.errors import UsageError
from edgevq.inputs.trust import PASSWORD_VARIABLE
from edgevq.support.terminal import printable

if TYPE_CHECKING:
    from edgevq.monitor.pushing import Destination
    from edgevq.monitor.streams import Stream

_FILE_KEYS = ("sdp", "ca-file", "model")  # relative to the list's folder
_LONGEST_RECORD_SECONDS = 3600
_PROCESS_KEYS = ("json", "metrics", "duration", "push", "device")


def add_parser(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "monitor",
        help="watch live streams",
        description="Score live streams, window by window, until Ctrl-C or --duration.",
        epilog=f"For a URL with a user but no password, ${PASSWORD_VARIABLE} gives the password.",
    )
    parser.add_argument(
        "urls",
        nargs="+",
        metavar="URL",
        help="a udp, rtp, rtsp, http(s), rtmp or srt URL, - for stdin, or a .toml file of streams",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON line for each window")
    parser.add_argument(
        "--metrics", metavar="[HOST:]PORT", help="serve Prometheus metrics (default host: loopback)"
    )
    parser.add_argument("--duration", type=seconds, metavar="SECONDS", help="stop after this time")
    parser.add_argument("--push", metavar="URL", help="publish summary records to mqtt://HOST:PORT")
    parser.add_argument("--device", help="what the records call this machine (default: its name)")
    parser.add_argument(
        "--push-every", type=seconds, default=60, metavar="SECONDS", help="(default: 60)"
    )
    add_broker_options(parser, "push-")
    _add_stream_options(parser)
    parser.set_defaults(run=run)


def _add_stream_options(parser: argparse.ArgumentParser) -> None:
    """The flags that a list of streams may also give, as keys."""
    parser.add_argument("--name", help="what to call a lone stream in output and labels")
    parser.add_argument(
        "--label",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a label of its records, as in region=north",
    )
    for flag, meaning in (
        ("--window", "length of a window (default: 1)"),
        ("--silence", "time without data that counts as silence (default: 2; HTTP: 15)"),
    ):
        parser.add_argument(flag, type=seconds, metavar="SECONDS", help=meaning)
    parser.add_argument(
        "--interface", metavar="NAME|ADDRESS", help="where to join a multicast group"
    )
    parser.add_argument(
        "--rtsp-transport", choices=("tcp", "udp"), help="default: TCP if the server offers it"
    )
    add_network_options(parser, "default: the best that works")
    add_scoring_options(parser)


def run(args: argparse.Namespace) -> int:
    from edgevq.monitor.runner import monitor

    streams = streams_of(args)
    is_done = monitor(
        streams,
        as_json=args.json,
        metrics=args.metrics,
        duration=args.duration,
        push=_destination(args) if args.push else None,
    )
    return 0 if is_done else 1


def _destination(args: argparse.Namespace) -> Destination:
    broker = broker_from(args.push, args)
    from edgevq.monitor.pushing import Destination

    if not 1 <= args.push_every <= _LONGEST_RECORD_SECONDS:
        raise UsageError(f"--push-every must be from 1 to {_LONGEST_RECORD_SECONDS} seconds")
    return Destination(broker, args.device or os.uname().nodename, round(args.push_every))


def streams_of(args: argparse.Namespace) -> list[Stream]:
    streams: list[Stream] = []
    for text in args.urls:
        is_list = "://" not in text and text.lower().endswith(".toml")
        streams += _listed_streams(text, args) if is_list else [_stream(text, args)]
    if args.name and len(args.urls) > 1:
        raise UsageError("--name is for one stream; a .toml file names several")
    if sum(stream.address.scheme == "-" for stream in streams) > 1:
        raise UsageError("standard input can be read only once")
    return _with_distinct_names(streams)


def _stream(url: str, args: argparse.Namespace, password: str | None = None) -> Stream:
    from edgevq.inputs.address import parse_address
    from edgevq.inputs.trust import Trust
    from edgevq.monitor.streams import Stream

    address = parse_address(url, password or os.environ.get(PASSWORD_VARIABLE))
    all_programs = args.program == ALL_PROGRAMS
    if args.ca_file:
        Trust(args.ca_file).context()  # so that a wrong file fails at once
    return Stream(
        address=address,
        name=printable(args.name) if args.name else address.shown,
        settings=settings_from(args),
        all_programs=all_programs,
        silence=args.silence,
        interface=args.interface,
        rtsp_transport=args.rtsp_transport,
        labels=_labels(args.label),
    )


def _labels(given: list[str]) -> str:
    """A later value of a label wins, as a stream's own does over the command line's."""
    items = (item.strip() for text in given for item in text.split(","))
    return ",".join({item.partition("=")[0]: item for item in items if item}.values())


class _KeyParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message.replace("argument --", ""))


def _listed_streams(path: str, args: argparse.Namespace) -> list[Stream]:
    """A key is checked as the flag of its name is, and wins over that flag."""
    from edgevq.monitor.stream_list import read_stream_list

    parser = _KeyParser(add_help=False, allow_abbrev=False)
    _add_stream_options(parser)
    streams, entries, shared = [], read_stream_list(path), copy.copy(args)
    if len(entries) > 1:
        shared.name = None  # a service is given its name whether it runs one stream or a list
    for number, entry in enumerate(entries, 1):
        url, password = entry.pop("url", None), entry.pop("password", None)
        try:
            if not isinstance(url, str):
                raise UsageError("it has no url")
            flags = [
                _as_flag(key, value, path) for key, value in entry.items() if value is not False
            ]
            own, unknown = parser.parse_known_args(flags, copy.copy(shared))
            if unknown:
                key = unknown[0].partition("=")[0].lstrip("-")
                hint = f"; give --{key} on the command line" if key in _PROCESS_KEYS else ""
                raise UsageError(f"there is no key {key!r}{hint}")
            streams.append(_stream(url, own, None if password is None else str(password)))
        except UsageError as error:
            raise UsageError(f"{path}, stream {entry.get('name', number)}: {error}") from None
    return streams


def _as_flag(key: str, value: object, path: str) -> str:
    beside = os.path.join(os.path.dirname(path), str(value))
    if key in _FILE_KEYS and os.path.exists(beside):
        value = beside
    return f"--{key}" if value is True else f"--{key}={value}"


def _with_distinct_names(streams: list[Stream]) -> list[Stream]:
    """Two URLs may differ only in what is hidden of them. Names that were given must differ."""
    seen: collections.Counter[str] = collections.Counter()
    distinct = []
    for stream in streams:
        seen[stream.name] += 1
        if seen[stream.name] > 1 and stream.name != stream.address.shown:
            raise UsageError(f"two streams have the name {stream.name!r}")
        suffix = f" ({seen[stream.name]})" if seen[stream.name] > 1 else ""
        distinct.append(dataclasses.replace(stream, name=stream.name + suffix))
    return distinct
