"""Reads the log of a viewing, in the JSON form that ITU-T P.1203's integration module takes."""

from __future__ import annotations

import json
import math
import sys
from dataclasses import dataclass, field
from typing import Any

from edgevq.errors import Error, InputError, UnsupportedError, describe_os_error
from edgevq.session import Session
from edgevq.tables.decoding import decode

MAX_BYTES = 16 << 20  # a week of seconds
_LONGEST_SECONDS = 1e9
_DEVICES = ("pc", "tv", "mobile", "handheld", "phone", "tablet")
# Models that estimate opinion overshoot the scale's ends a little.
_MOS_MARGIN = 0.25


@dataclass
class ViewingLog:
    mos: list[float]  # for each second
    stalls: list[tuple[float, float]]  # media time and length, in order of time
    device: str | None
    warnings: list[str] = field(default_factory=list)

    def replay(self, session: Session) -> Session:
        for mos in self.mos:
            session.play(mos)
        for at, seconds in self.stalls:
            session.stall(seconds, at)
        return session


def read_log(name: str) -> ViewingLog:
    """`name` is a path, or - for standard input."""
    try:
        if name == "-":
            return parse_log(sys.stdin.buffer.read(MAX_BYTES + 1))
        with open(name, "rb") as file:
            return parse_log(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise InputError(f"cannot open: {describe_os_error(error)}") from None


def parse_log(data: bytes) -> ViewingLog:
    record = _parse_json(data)
    values = _member(record, "O22", "the log")
    if values is None:
        has_segments = _member(record, "I13", "the log") is not None
        advice = "; segments (I13) are not read, so score the video first" * has_segments
        raise InputError(f"the log has no O22, the list of each second's MOS{advice}")
    if not isinstance(values, list) or not values:
        raise InputError("O22 must be a list with a MOS for each second, and not empty")
    low, high = 1 - _MOS_MARGIN, 5 + _MOS_MARGIN
    mos = [_number(value, low, high) for value in values]
    for index in (index for index, value in enumerate(mos) if math.isnan(value)):
        raise InputError(f"O22[{index}] is {_shown(values[index])}, not a MOS from 1 to 5")

    stalls = sorted(_stalls(_member(_member(record, "I23", "the log"), "stalling", "I23")))
    device = _member(_member(record, "IGen", "the log"), "device", "IGen")
    log = ViewingLog([min(max(value, 1.0), 5.0) for value in mos], [], None)
    # O22 has whole seconds only, so the video may last up to one more.
    log.stalls = [stall for stall in stalls if stall[0] < len(mos) + 1]
    if late := len(stalls) - len(log.stalls):
        log.warnings.append(f"{late} of the stalls lie past the video's end, and were left out")
    if isinstance(device, str) and device.strip().casefold() in _DEVICES:
        log.device = device.strip().casefold()
    elif device is not None:
        log.warnings.append(f"IGen.device is {_shown(device)}, not one of {', '.join(_DEVICES)}")
    return log


def _parse_json(data: bytes) -> Any:
    try:
        text = decode(data, "the log") if len(data) <= MAX_BYTES else None
    except Error as error:
        raise InputError(str(error).replace("CSV table", "JSON log")) from None
    if text is None or len(text) > MAX_BYTES:
        raise UnsupportedError(f"the log is larger than the limit of {MAX_BYTES >> 20} MiB")
    if not text.strip():
        raise InputError("the log is empty")
    try:
        return json.loads(text)
    except RecursionError:
        raise InputError("the log is not valid JSON: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"the log is not valid JSON: {error}") from None


def _member(record: Any, key: str, place: str) -> Any:
    """The value under `key`, whatever its letter case and dots, or None."""
    if record is None:
        return None
    if not isinstance(record, dict):
        raise InputError(f"{place} must be a JSON object with the key {key}")
    wanted = key.casefold()
    found = [v for name, v in record.items() if name.strip().replace(".", "").casefold() == wanted]
    if len(found) > 1:
        raise InputError(f"{place} has the key {key} twice")
    return found[0] if found else None


def _stalls(pairs: Any) -> list[tuple[float, float]]:
    if not isinstance(pairs, list | None):
        raise InputError("I23.stalling must be a list of pairs of media time and length")
    stalls = []
    for index, pair in enumerate(pairs or []):
        parts = pair if isinstance(pair, list) else [pair]
        numbers = [_number(part, 0, _LONGEST_SECONDS) for part in parts]
        if len(numbers) not in (0, 2) or any(map(math.isnan, numbers)):
            raise InputError(
                f"I23.stalling[{index}] is {_shown(pair)}, not a pair of media time and length"
            )
        if numbers and numbers[1] > 0:
            stalls.append((numbers[0], numbers[1]))
    return stalls


def _number(value: Any, low: float, high: float) -> float:
    """NaN for anything but a number in this range. Some loggers put their numbers in quotes."""
    try:
        number = float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
    return number if low <= number <= high and not isinstance(value, bool) else math.nan


def _shown(value: Any) -> str:
    if isinstance(value, dict) or (
        isinstance(value, list) and any(isinstance(part, list | dict) for part in value)
    ):
        return "nested"
    return json.dumps(value)[:40]
