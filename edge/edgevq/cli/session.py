"""`edgevq session`: one opinion score for each logged viewing."""

import argparse

from edgevq.cli.batch import tell
from edgevq.cli.options import Subparsers
from edgevq.errors import InputError
from edgevq.results import SessionResult
from edgevq.support.secrets import json_line, shown_name
from edgevq.support.terminal import printable
from edgevq.support.wording import clock, counted, number, score_value


def add_parser(subparsers: Subparsers) -> None:
    summary = "score whole viewings from logs of their MOS each second and their stalls"
    parser = subparsers.add_parser("session", help=summary, description=summary)
    parser.add_argument(
        "logs", nargs="+", metavar="FILE.json", help="a log in P.1203's input form, or - for stdin"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON line for each log")
    parser.add_argument("--model", metavar="NAME|FILE", help="(default: default-session)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edgevq.inputs.viewing_log import read_log
    from edgevq.session import Session, session_model

    model = session_model(args.model)
    status = 0
    for name in args.logs:
        try:
            log = read_log(name)
        except InputError as error:
            status = 1
            tell(shown_name(name), str(error))
            if args.json:
                print(json_line({"input": shown_name(name), "error": str(error)}))
            continue
        result = log.replay(Session(model)).summary()
        if args.json:
            record = {"input": name, **result.to_json(), "device": log.device}
            print(json_line(record | {"warnings": log.warnings}, allow_nan=False))
            continue
        print(f"{printable(name)}: {_describe(result)}", flush=True)
        for warning in log.warnings:
            tell(name, f"warning: {warning}")
    return status


def _describe(result: SessionResult) -> str:
    [(name, value)], facts = result.scores.items(), result.features
    ends = " to ".join(score_value(name, end) for end in result.intervals.get(name, ()))
    parts = [f"{clock(facts['played_seconds'])} at a mean MOS of {facts['mos_mean']:.2f}"]
    if facts["startup_seconds"]:
        parts.append(f"{number(facts['startup_seconds'])} s to start")
    if count := int(facts["stall_count"]):
        parts.append(f"{counted(count, 'stall')} of {number(facts['stall_seconds'])} s in all")
    interval = f" (90%: {ends})" if ends else ""
    return f"session MOS {score_value(name, value)}{interval}; {', '.join(parts)}"
