"""Takes from a line of `monitor --json` the few values that a history needs.

A week of 20 streams is 12 million lines, and decoding all of each would take minutes. So a line in
the monitor's own order of keys is only searched, and any other is decoded.
"""

from __future__ import annotations

import functools
import json
import math
import re
from datetime import datetime, timezone
from typing import Any, NamedTuple

SUMMARY = "summary"  # in place of a status
START = b'{"type"'

_LONGEST_SECONDS = 1e7
_LATEST_TIME = 1e11
_NUMBER = rb"(\d{1,7}(?:\.\d+)?(?:e-\d+)?)(?=[,}])"
_TEXT = rb'"[^"\\]*(?:\\.[^"\\]*)*"'
_head = re.compile(
    rb'\{"type": "window", "time": "([-\d]{10}T\d\d:\d\d):(\d\d(?:\.\d+)?)\+00:00", '
    rb'("input": %s(?:, "program": \d+, "service": %s)?), "status": "ok"' % (_TEXT, _TEXT)
).match
_middle = re.compile(
    rb'"seconds": %s, "bitrate": [^{]*"scores": \{"vmaf": %s' % (_NUMBER, _NUMBER)
).search
_faults = re.compile(
    rb'"frames_lost": (\d+), "frames_damaged": (\d+)[^{}]*\}, "outage_seconds": %s, '
    rb'"picture": \{"black_seconds": (?:%s|null), "still_seconds": (?:%s|null)' % ((_NUMBER,) * 3)
).match
_end = re.compile(rb'"lines_dropped": (\d{1,15})\}\r?').fullmatch


class Stream(NamedTuple):
    input: str
    program: int | None = None
    service: str = ""


# stream, time, status, seconds, VMAF or NaN, is damaged, outage, black and still seconds, and the
# lines that the monitor had dropped. A plain tuple is much quicker to make than a named one.
Line = tuple[Stream, float, str, float, float, bool, float, float, float, int]


def parse_line(line: bytes) -> Line | None:
    """None if it is not a whole line of the monitor's."""
    try:
        return search_line(line) or decode_line(line)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        return None


def search_line(line: bytes) -> Line | None:
    """Most parts are the same from line to line, and their values are remembered."""
    if not (head := _head(line)) or not (middle := _middle(line, head.end())):
        return None
    last = line.rfind(b'"lines_dropped"')
    after_faults = line.rfind(b'"warnings"', 0, last)
    faults = _faults_in(line[line.rfind(b'"frames_lost"', 0, after_faults) : after_faults])
    if not faults or (dropped := _dropped_in(line[last:])) is None:
        return None
    minute, second, names = head.groups()
    seconds, vmaf = middle.groups()
    is_damaged, outage, black, still = faults
    time = _minute(minute) + float(second)
    stream = _named(names)
    return (
        stream,
        time,
        "ok",
        float(seconds),
        float(vmaf),
        is_damaged,
        outage,
        black,
        still,
        dropped,
    )


@functools.lru_cache(maxsize=64)
def _faults_in(part: bytes) -> tuple[bool, float, float, float] | None:
    if not (found := _faults(part)):
        return None
    lost, damaged, outage, black, still = map(float, found.groups(b"0"))
    return bool(lost or damaged), outage, black, still


@functools.lru_cache(maxsize=4)
def _dropped_in(part: bytes) -> int | None:
    return int(found[1]) if (found := _end(part)) else None


def decode_line(line: bytes) -> Line | None:
    record = json.loads(line)
    status = SUMMARY if record["type"] == SUMMARY else record["status"]
    if record["type"] not in ("window", SUMMARY) or not isinstance(status, str):
        return None
    loss, picture = record.get("loss") or {}, record.get("picture") or {}
    vmaf = (record.get("scores") or {}).get("vmaf")
    return (
        _stream(record),
        _time(record["time"]),
        status,
        0.0 if status == SUMMARY else _amount(record.get("seconds")),
        math.nan if vmaf is None else _amount(vmaf),
        bool(loss.get("frames_lost") or loss.get("frames_damaged")),
        0.0 if status == SUMMARY else _amount(record.get("outage_seconds")),
        _amount(picture.get("black_seconds")),
        _amount(picture.get("still_seconds")),
        int(record.get("lines_dropped") or 0),
    )


def _stream(record: dict[str, Any]) -> Stream:
    stream = Stream(record["input"], record.get("program"), record.get("service") or "")
    if not isinstance(stream.input + stream.service, str) or not isinstance(
        stream.program, int | None
    ):
        raise TypeError
    return stream


@functools.lru_cache(maxsize=4096)
def _named(keys: bytes) -> Stream:
    return _stream(json.loads(b"{%s}" % keys))


@functools.lru_cache(maxsize=16)
def _minute(text: bytes) -> float:
    return _time(text.decode())


def _time(text: str) -> float:
    moment = datetime.fromisoformat(text.replace("Z", "+00:00"))
    time = moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
    if not 0 <= time < _LATEST_TIME:
        raise ValueError
    return time


def _amount(value: float | None) -> float:
    if not 0 <= (value or 0) < _LONGEST_SECONDS:
        raise ValueError
    return float(value or 0)
