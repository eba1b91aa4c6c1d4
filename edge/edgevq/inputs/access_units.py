"""Turns any input into Annex B access units, which is what a decoder takes."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import Any

from edgevq._native import ffi, lib
from edgevq.core.context import Buffer, Context, native_settings
from edgevq.core.programs import Program, read_programs
from edgevq.inputs import nal_types
from edgevq.inputs.source import Chunk, Source
from edgevq.settings import Settings

START_CODE = b"\0\0\0\1"

_MAX_NAL_UNITS = 1 << 16


@dataclass(slots=True)
class AccessUnit:
    """The NAL units of one picture. `time` is in ticks, or None where the input gives none."""

    nal_units: list[bytes] = field(default_factory=list)
    time: int | None = None
    types: nal_types.NalTypes = nal_types.H264
    is_encrypted: bool = False  # then it has only the clear start of each unit
    is_shown: bool = True

    @property
    def data(self) -> bytes:
        return b"".join(START_CODE + unit for unit in self.nal_units)

    @property
    def slices(self) -> list[bytes]:
        return self._of_type(self.types.slices)

    @property
    def parameter_sets(self) -> list[bytes]:
        return self._of_type(self.types.parameter_sets)

    @property
    def is_idr(self) -> bool:
        return bool(self._of_type(self.types.idr_slices))

    def _of_type(self, wanted: Container[int | None]) -> list[bytes]:
        return [unit for unit in self.nal_units if self.types.type_of(unit) in wanted]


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
        self._last_slice: bytes | None = None  # of the current unit

    def configure(self, data: Buffer) -> Iterator[AccessUnit]:
        buffer = ffi.from_buffer(data)
        lib.evq_splitter_config(self._splitter, buffer, len(buffer))
        return self._take()

    def send(self, data: Buffer, time: int | None = None) -> Iterator[AccessUnit]:
        buffer = ffi.from_buffer(data)
        ticks = lib.EDGEVQ_NO_TIME if time is None else time
        lib.evq_splitter_send(self._splitter, buffer, len(buffer), ticks)
        return self._take()

    def stop_waiting(self) -> Iterator[AccessUnit]:
        lib.evq_splitter_stop_waiting(self._splitter)
        return self._take()

    def programs(self) -> list[Program]:
        return read_programs(lib.evq_splitter_programs, self._splitter)

    def flush(self) -> Iterator[AccessUnit]:
        lib.evq_splitter_flush(self._splitter)
        yield from self._take()
        if self._current.nal_units:
            yield self._finish()

    def _finish(self) -> AccessUnit:
        finished = self._current
        self._current, self._last_slice = AccessUnit(types=finished.types), None
        return finished

    def _take(self) -> Iterator[AccessUnit]:
        if self._splitter.out_of_memory:
            raise MemoryError
        units = ffi.cast("evq_split_unit *", self._splitter.units.items)
        place = ffi.cast("char *", self._splitter.bytes.items)
        for index in range(self._splitter.units.count):
            size, ticks = units[index].size, units[index].time
            types = nal_types.BY_CODEC.get(units[index].codec, self._current.types)
            if types is not self._current.types:
                if self._current.nal_units:
                    yield self._finish()
                self._current.types = types
            if not size:
                self._relay(units + index, b"")
                continue
            unit, time = ffi.unpack(place, size), None if ticks == lib.EDGEVQ_NO_TIME else ticks
            place += size
            if self._begins_picture(unit, time) or len(self._current.nal_units) >= _MAX_NAL_UNITS:
                yield self._finish()
            self._relay(units + index, unit)
            self._current.nal_units.append(unit)
            if types.type_of(unit) in types.slices:
                self._last_slice = unit
                self._current.is_encrypted = bool(units[index].marks.encrypted)
                self._current.is_shown = not units[index].marks.decode_only
                self._current.time = time if self._current.time is None else self._current.time

    def _relay(self, split_unit: Any, data: bytes) -> None:
        if self._context:
            self._context.check(lib.evq_relay(self._context.handle, split_unit, data))

    def _begins_picture(self, unit: bytes, time: int | None) -> bool:
        types = self._current.types
        if self._last_slice is None:
            return False
        if types.type_of(unit) not in types.slices:
            return types.type_of(unit) in types.openers
        is_later = None not in (time, self._current.time) and time != self._current.time
        return is_later or types.begins_picture(unit, self._last_slice)


def read_access_units(source: Source, settings: Settings) -> Iterator[AccessUnit]:
    splitter = AccessUnitSplitter(source.format, source.complete(settings))
    for data, time, is_config in (chunk for chunk in source.chunks if isinstance(chunk, Chunk)):
        yield from splitter.configure(data) if is_config else splitter.send(data, time)
    yield from splitter.flush()
