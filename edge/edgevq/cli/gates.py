"""`--fail-under`, `--fail-over` and `--fail-on`: what must hold, and what to say if not."""

import argparse
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from edgevq.errors import UsageError
from edgevq.ladder import KINDS
from edgevq.model import Model
from edgevq.results import FAULTS, Result
from edgevq.support.wording import clock

EXIT_GATE_FAILED = 3
STATISTICS = ("min", "p5", "median")


class Gate(NamedTuple):
    side: str  # "under" or "over": where a value fails
    name: str  # a score, or one of FAULTS
    statistic: str  # one of STATISTICS, or "" for the whole input's value
    limit: float

    def failure(self, result: Result, first_faults: Mapping[str, float]) -> str | None:
        """The sentence for an input that fails. A value that is unknown cannot pass."""
        label = ".".join(filter(None, (self.name, self.statistic)))
        value = self._value(result)
        if math.isnan(value):
            return f"{label} is unknown with the probe '{result.probe}', so it cannot be checked"
        excess = self.limit - value if self.side == "under" else value - self.limit
        if excess <= 0:
            return None
        sentence = f"{label} {value:g} is {self.side} the limit of {self.limit:g} by {excess:.3g}"
        if self.name in first_faults:
            return f"{sentence}, first at {clock(first_faults[self.name])}"
        if self.side == "under" and (statistics := result.statistics.get(self.name)):
            lowest = "" if self.statistic == "min" else f"; its lowest is {statistics.min:.4g}"
            return f"{sentence}{lowest}, at {clock(statistics.min_at)}"
        return sentence

    def _value(self, result: Result) -> float:
        if self.statistic:
            return getattr(result.statistics.get(self.name), self.statistic, math.nan)
        if self.name in FAULTS:
            return float(getattr(result, self.name))
        return result.scores.get(self.name, math.nan)


def add_gate_options(parser: argparse.ArgumentParser) -> None:
    examples = {"under": "vmaf=80,vmaf.min=60", "over": "frames_lost=0,black_seconds=2"}
    for side, example in examples.items():
        parser.add_argument(
            f"--fail-{side}",
            action="append",
            default=[],
            metavar="NAME=LIMIT",
            help=f"exit with status {EXIT_GATE_FAILED} if a value is {side} its limit, "
            f"as in {example}",
        )
    parser.add_argument(
        "--fail-on",
        action="extend",
        default=[],
        type=_kinds,
        metavar="FINDING",
        help=f"exit with status {EXIT_GATE_FAILED} if a ladder has a finding of this kind: "
        f"{', '.join(KINDS)} or any",
    )


def _kinds(text: str) -> list[str]:
    kinds = [kind.strip().lower() for kind in text.split(",")]
    if not {*kinds} <= {*KINDS, "any"}:
        raise argparse.ArgumentTypeError(f"choose from {', '.join(KINDS)} and any")
    return list(KINDS) if "any" in kinds else kinds


def gates_from(args: argparse.Namespace, model: Model) -> list[Gate]:
    flags: dict[str, Iterable[str]] = {"under": args.fail_under, "over": args.fail_over}
    return [
        _gate(side, item, model)
        for side, texts in flags.items()
        for text in texts
        for item in text.split(",")
    ]


def _gate(side: str, text: str, model: Model) -> Gate:
    name, _, number = text.partition("=")
    try:
        limit = float(number)
    except ValueError:
        limit = math.nan
    if not math.isfinite(limit):
        raise UsageError(f"--fail-{side}: {text!r} is not like vmaf=80")
    known = {fault: (fault, "") for fault in FAULTS}
    for score in model.output_names:
        known |= {f"{score}.{statistic}".casefold(): (score, statistic) for statistic in STATISTICS}
        known |= dict.fromkeys((score.casefold(), f"{score}.mean".casefold()), (score, ""))
    key = name.strip().casefold()
    group, _, rest = key.partition(".")
    if key not in known and group in ("scores", "loss", "picture"):  # as the JSON spells it
        key = rest
    if key not in known:
        raise UsageError(
            f"--fail-{side}: the model {model.name} has no score {name.strip()!r}; it gives "
            f"{', '.join(model.output_names)}, each also with .{', .'.join(STATISTICS)}. "
            f"The faults are {', '.join(FAULTS)}"
        )
    return Gate(side, *known[key], limit)
