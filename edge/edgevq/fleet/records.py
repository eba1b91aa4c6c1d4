"""Reads the summary records that the core writes. They come from anywhere, so all is checked."""

from __future__ import annotations

import json
import operator
from typing import NamedTuple

from edgevq.errors import InputError

VERSION = 1
MAX_BYTES = 2048
VMAF_EDGES = (20, 40, 50, 60, 70, 80, 85, 90, 95, 100)  # the upper end of each bin
COUNTS = (
    *("watched_ms", "stall_ms", "outage_ms", "black_ms", "still_ms", "stalls"),
    *("frames", "frames_lost", "frames_damaged", "packets", "packets_lost"),
    *("own_drops", "records_dropped", "vmaf_sum"),
)

_LONGEST_NAME = 168
_LARGEST = (1 << 32) - 1
_counts_of = operator.itemgetter(*COUNTS)


class Record(NamedTuple):
    device: str
    run: int
    sequence: int
    channel: str
    labels: dict[str, str]  # `model` is among them, unless the device has a label of that name
    numbers: tuple[int, ...]  # those of COUNTS, and then the milliseconds in each bin of VMAF

    @property
    def vmaf_ms(self) -> tuple[int, ...]:
        return self.numbers[len(COUNTS) :]

    def count_of(self, name: str) -> int:
        return self.numbers[COUNTS.index(name)]


def parse_record(data: bytes | bytearray) -> Record:
    """Keys that it does not know are passed over, so a later release may add some."""
    try:
        fields = json.loads(data.decode()) if len(data) <= MAX_BYTES else None
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or type(version := fields.get("version")) is not int:
        raise InputError("it is not a record")
    if version != VERSION:
        raise InputError("it is of another version; upgrade edgevq")
    try:
        record = Record(
            fields["device"],
            fields["run"],
            fields["sequence"],
            fields["channel"],
            {"model": fields["model"], **fields["labels"]},
            (*_counts_of(fields), *fields["vmaf_ms"]),
        )
        numbers = (fields["time"], record.run, record.sequence, *record.numbers)
        names = (record.device, record.channel, *record.labels.values())
        is_text = len("".join(names).encode()) <= _LONGEST_NAME
    except (KeyError, TypeError, UnicodeError):
        raise InputError("a key is missing, or of the wrong type") from None
    if set(map(type, numbers)) != {int} or min(numbers) < 0 or max(numbers) > _LARGEST:
        raise InputError("a count is not a whole number of 32 bits")
    if not is_text or not record.device:
        raise InputError("a name is empty or too long")
    scored = sum(record.vmaf_ms)
    if (
        len(record.vmaf_ms) != len(VMAF_EDGES)
        or scored > fields["watched_ms"]
        or fields["vmaf_sum"] > 100 * scored + 1
    ):
        raise InputError("its VMAF does not fit the time that was watched")
    return record
