"""The binding of the core's summary records."""

from __future__ import annotations

import math
import os
from typing import Any, NamedTuple

from edgevq._native import ffi, lib
from edgevq.errors import UsageError


class Measurements(NamedTuple):
    """What has happened to a stream since the recorder last heard of it."""

    seconds: float = 0.0  # watched
    vmaf: float = math.nan
    frames: int = 0
    frames_lost: int = 0
    frames_damaged: int = 0
    packets_received: int = 0
    packets_lost: int = 0
    black_seconds: float = 0.0
    still_seconds: float = 0.0
    stalls: int = 0
    stall_seconds: float = 0.0
    outage_seconds: float = 0.0
    own_drops: int = 0


class Recorder:
    """`now` is the clock. A call that returns text has completed a record."""

    def __init__(self, device: str, channel: str, model: str, labels: str, seconds: int) -> None:
        names = {"device": device, "channel": channel, "model": model, "labels": labels}
        self._texts = {key: _text(value) for key, value in names.items()}  # the core borrows them
        self._vmaf = _text("vmaf")
        run = int.from_bytes(os.urandom(4), "little")
        self._handle = ffi.new("edgevq_recorder *", {**self._texts, "run": run, "seconds": seconds})
        if cause := _string(lib.edgevq_record_check(self._handle)):
            raise UsageError(cause)

    def add(self, news: Measurements, now: float) -> str | None:
        for name in ("stalls", "stall_seconds", "outage_seconds", "own_drops"):
            count = getattr(lib, f"EDGEVQ_RECORD_{name.upper()}")
            lib.edgevq_record_add(self._handle, count, getattr(news, name))
        window, details = ffi.new("edgevq_window *"), ffi.new("edgevq_details *")
        for name in ("frames", "frames_lost", "frames_damaged", "packets_received", "packets_lost"):
            setattr(window, name, getattr(news, name))
        window.seconds, window.score_count = news.seconds, 1
        window.scores[0].name, window.scores[0].value = self._vmaf, news.vmaf
        details.black_seconds, details.still_seconds = news.black_seconds, news.still_seconds
        return _string(lib.edgevq_record_window(self._handle, window, details, now))

    def count_dropped(self, records: int) -> None:
        lib.edgevq_record_add(self._handle, lib.EDGEVQ_RECORD_RECORDS_DROPPED, records)

    def end(self, now: float) -> str | None:
        return _string(lib.edgevq_record_end(self._handle, now))


def _text(value: str) -> Any:
    return ffi.new("char[]", value.encode("utf-8", "backslashreplace"))


def _string(pointer: Any) -> str | None:
    return str(ffi.string(pointer).decode()) if pointer else None
