"""Turns any input into Annex B access units, which is what a decoder takes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from edgevq._native import ffi, lib
from edgevq.context import Buffer, Context, native_settings
from edgevq.settings import Settings
from edgevq.source import Source

START_CODE = b"\0\0\0\1"
IDR_SLICE = 5
PARAMETER_SETS = (7, 8)

_SLICES = (1, 2, IDR_SLICE)
_BEFORE_SLICES = (6, *PARAMETER_SETS, 9)  # after a slice, these begin a new picture (7.4.1.2.3)
_MAX_NAL_UNITS = 1 << 16


@dataclass(slots=True)
class AccessUnit:
    """The NAL units of one picture. `time` is in ticks, or None where the input gives none."""

    nal_units: list[bytes] = field(default_factory=list)
    time: int | None = None

    @property
    def data(self) -> bytes:
        return b"".join(START_CODE + unit for unit in self.nal_units)

    def of_type(self, *types: int) -> list[bytes]:
        return [unit for unit in self.nal_units if unit[0] & 31 in types]


class AccessUnitSplitter:
    """Takes what a Meter takes. Each call yields the access units that are now complete.

    `relay_to` is told of everything too, in step: when a unit is yielded, it has seen all of that
    unit and nothing of the next.
    """

    def __init__(self, format: str, settings: Settings, relay_to: Context | None = None) -> None:
        self._context = relay_to
        self._storage = ffi.new("evq_splitter *")
        self._splitter = ffi.gc(self._storage, lib.evq_splitter_close)
        if lib.evq_splitter_open(self._splitter, native_settings(format, settings)):
            raise MemoryError
        self._current = AccessUnit()
        self._last_first_mb: int | None = None  # None until the current unit has a slice

    def configure(self, data: Buffer) -> Iterator[AccessUnit]:
        buffer = ffi.from_buffer(data)
        lib.evq_splitter_config(self._splitter, buffer, len(buffer))
        return self._take()

    def send(self, data: Buffer, time: int | None = None) -> Iterator[AccessUnit]:
        buffer = ffi.from_buffer(data)
        ticks = lib.EDGEVQ_NO_TIME if time is None else time
        lib.evq_splitter_send(self._splitter, buffer, len(buffer), ticks)
        return self._take()

    def flush(self) -> Iterator[AccessUnit]:
        lib.evq_splitter_flush(self._splitter)
        yield from self._take()
        if self._current.nal_units:
            yield self._finish()

    def _finish(self) -> AccessUnit:
        finished, self._current, self._last_first_mb = self._current, AccessUnit(), None
        return finished

    def _take(self) -> Iterator[AccessUnit]:
        if self._splitter.out_of_memory:
            raise MemoryError
        units = ffi.cast("evq_split_unit *", self._splitter.units.items)
        place = ffi.cast("char *", self._splitter.bytes.items)
        for index in range(self._splitter.units.count):
            size, ticks = units[index].size, units[index].time
            if not size:
                self._relay(units + index, b"")
                continue
            unit, time = ffi.unpack(place, size), None if ticks == lib.EDGEVQ_NO_TIME else ticks
            place += size
            if self._begins_picture(unit, time) or len(self._current.nal_units) >= _MAX_NAL_UNITS:
                yield self._finish()
            self._relay(units + index, unit)
            self._current.nal_units.append(unit)
            if unit[0] & 31 in _SLICES:
                self._last_first_mb = _first_macroblock(unit)
                self._current.time = time if self._current.time is None else self._current.time

    def _relay(self, split_unit: Any, data: bytes) -> None:
        if self._context:
            self._context.check(lib.evq_relay(self._context.handle, split_unit, data))

    def _begins_picture(self, unit: bytes, time: int | None) -> bool:
        if self._last_first_mb is None:
            return False
        if unit[0] & 31 not in _SLICES:
            return unit[0] & 31 in _BEFORE_SLICES
        is_later = None not in (time, self._current.time) and time != self._current.time
        return is_later or _first_macroblock(unit) <= self._last_first_mb


def read_access_units(source: Source, settings: Settings) -> Iterator[AccessUnit]:
    splitter = AccessUnitSplitter(source.format, settings)
    for data, time, is_config in source.chunks:
        yield from splitter.configure(data) if is_config else splitter.send(data, time)
    yield from splitter.flush()


def _first_macroblock(unit: bytes) -> int:
    """first_mb_in_slice, the Exp-Golomb code that a slice begins with."""
    bits = int.from_bytes(unit[1:6].ljust(5, b"\xff"), "big")
    return (bits >> max(2 * bits.bit_length() - 41, 0)) - 1
