"""`edgevq score`: the quality of each input."""

import argparse
import json
import math

from edgevq.cli.batch import Batch, Outcome, add_batch_arguments, tell
from edgevq.cli.options import Subparsers, add_capture_options, add_scoring_options, settings_from
from edgevq.errors import UsageError
from edgevq.model import Model
from edgevq.results import Result, decimals_of
from edgevq.scorer import Scorer
from edgevq.terminal import printable

EXIT_BELOW_LIMIT = 3

_UNITS = {"psnr": "dB"}


def add_parser(subparsers: Subparsers) -> None:
    summary = "estimate VMAF, PSNR, SSIM and MOS of files"
    parser = subparsers.add_parser("score", help=summary, description=summary)
    add_batch_arguments(parser)
    add_scoring_options(parser)
    add_capture_options(parser)
    parser.add_argument("--json", action="store_true", help="print a JSON line for each input")
    parser.add_argument(
        "--report", metavar="FILE.html", help="also write a page of charts and the worst moments"
    )
    parser.add_argument(
        "--fail-under",
        type=_limits,
        action="extend",
        default=[],
        metavar="SCORE=LIMIT",
        help=f"exit with status {EXIT_BELOW_LIMIT} if a score is lower, as in vmaf=80,mos=3.5",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    settings = settings_from(args)
    limits = _name_limits(args.fail_under, Scorer(settings).model)
    any_below = False
    page = None
    if args.report is not None:
        from edgevq.report.page import Report

        page = Report(args.report, settings)

    def report(outcome: Outcome) -> None:
        nonlocal any_below
        if args.json:
            record = outcome.result.to_json() if outcome.result else {"error": outcome.error}
            print(json.dumps({"input": outcome.name, **record}, allow_nan=False))
        elif outcome.result:
            print(_describe(outcome.name, outcome.result), flush=True)
            for warning in outcome.result.warnings:
                tell(outcome.name, f"warning: {warning}")
        if outcome.result:
            any_below |= _tell_shortfalls(outcome.name, outcome.result, limits)
        if page and outcome.result and outcome.history:
            page.add(outcome.name, outcome.result, outcome.history)
        elif page:
            page.add_failure(outcome.name, outcome.error)

    all_scored = Batch(args, settings, keep_history=page is not None).run(report)
    if page:
        page.write()
    if not all_scored:
        return 1
    return EXIT_BELOW_LIMIT if any_below else 0


def _describe(name: str, result: Result) -> str:
    lines = [
        f"{printable(name)}: {result.width}x{result.height}, {result.fps:.4g} fps, "
        f"{result.frames} frames, {result.bitrate:.0f} kbit/s"
    ]
    width = max(map(len, ["loss", *result.scores]))
    for score, value in result.scores.items():
        places = decimals_of(score)
        line = f"  {score.upper():{width}} {value:6.{places}f} {_UNITS.get(score, ''):2}"
        if score in result.intervals:
            low, high = result.intervals[score]
            line += f"  (90%: {low:.{places}f} to {high:.{places}f})"
        lines.append(line.rstrip())
    counts = {
        "packets lost": result.packets_lost,
        "frames lost": result.frames_lost,
        "frames damaged": result.frames_damaged,
    }
    if loss := ", ".join(f"{what}: {count}" for what, count in counts.items() if count):
        lines.append(f"  {loss}")
    return "\n".join(lines)


def _limits(text: str) -> list[tuple[str, float]]:
    limits = []
    for item in text.split(","):
        name, _, number = item.partition("=")
        try:
            limit = float(number)
        except ValueError:
            limit = math.nan
        if not math.isfinite(limit):
            raise argparse.ArgumentTypeError(f"{item!r} is not like vmaf=80")
        limits.append((name.strip(), limit))
    return limits


def _name_limits(limits: list[tuple[str, float]], model: Model) -> list[tuple[str, float]]:
    """The limits, under the model's own spelling of each score."""
    names = {name.casefold(): name for name in model.output_names}
    for name, _ in limits:
        if name.casefold() not in names:
            raise UsageError(
                f"--fail-under: the model {model.name} has no score {name!r}; "
                f"it gives {', '.join(model.output_names)}"
            )
    return [(names[name.casefold()], limit) for name, limit in limits]


def _tell_shortfalls(name: str, result: Result, limits: list[tuple[str, float]]) -> bool:
    any_below = False
    for score, limit in limits:
        value = result.scores.get(score, math.nan)
        if not value >= limit:
            tell(name, f"{score} {value:g} is under the limit of {limit:g}")
            any_below = True
    return any_below
