"""Gathers the units of each frame, as the core places them. That is what a decoder takes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from edgevq._native import ffi, lib
from edgevq.core.codecs import CODECS, Codec
from edgevq.core.context import Buffer, Context, native_settings
from edgevq.core.programs import Program, read_programs
from edgevq.settings import Settings

_BY_ID = {codec.id: codec for codec in CODECS.values()}
_FIRST_CODEC = next(iter(CODECS.values()))
_MAX_UNITS = 1 << 16


@dataclass(slots=True)
class AccessUnit:
    """The units of one frame, and of any hidden ones before it, less those that cannot be read."""

    codec: Codec = _FIRST_CODEC
    units: list[bytes] = field(default_factory=list)
    parameter_sets: list[bytes] = field(default_factory=list)  # among them
    time: int | None = None  # in ticks, where the input gives one
    is_idr: bool = False  # nothing from it on refers to anything before it
    is_encrypted: bool = False  # then it has only the clear start of each unit
    is_shown: bool = True

    @property
    def packets(self) -> list[bytes]:
        """For a decoder, or for a Meter of "packets"."""
        head, replaced = ffi.new("char[16]"), ffi.new("size_t *")
        parts = []
        for unit in self.units:
            size = lib.evq_pack_unit(self.codec.id, unit, len(unit), head, replaced)
            if size < 0:
                return self.units
            parts += [ffi.unpack(head, size), unit[replaced[0] :]]
        return [b"".join(parts)]


class AccessUnitSplitter:
    """Takes what a Meter takes. Each call yields the access units that are now complete.

    `relay_to` is told of everything too, in step: when a unit is yielded, it has seen all of that
    unit and no picture after it.
    """

    def __init__(self, format: str, settings: Settings, relay_to: Context | None = None) -> None:
        self._context = relay_to
        self._storage = ffi.new("evq_splitter *")
        self._splitter = ffi.gc(self._storage, lib.evq_splitter_close)
        if lib.evq_splitter_open(self._splitter, native_settings(format, settings)):
            raise MemoryError
        self._current = AccessUnit()
        self._next = AccessUnit()  # what has come since the last unit of a picture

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
        yield from self._finish_all(self._current.codec)

    def _take(self) -> Iterator[AccessUnit]:
        if self._splitter.out_of_memory:
            raise MemoryError
        start = ffi.cast("char *", self._splitter.bytes.items)
        units = ffi.cast("evq_split_unit *", self._splitter.units.items)
        for split in (units + index for index in range(self._splitter.units.count)):
            codec = _BY_ID.get(split.place.codec, self._current.codec)
            held = len(self._current.units) + len(self._next.units)
            if codec is not self._current.codec or held >= _MAX_UNITS:
                yield from self._finish_all(codec)
            elif split.place.part == lib.EVQ_PART_BEGINS:
                yield from self._finish(codec)
            data = ffi.unpack(start, split.size) if split.size else b""
            start += split.size
            if self._context:
                self._context.check(lib.evq_relay(self._context.handle, split, data))
            if data and split.place.part != lib.EVQ_PART_PASSED_OVER:
                self._add(split, data)

    def _add(self, split: Any, data: bytes) -> None:
        self._next.units.append(data)
        if split.place.part == lib.EVQ_PART_PARAMETERS:
            self._next.parameter_sets.append(data)
        elif split.place.part != lib.EVQ_PART_OTHER:
            self._join_next()
            current = self._current
            current.is_idr |= bool(split.place.idr)
            current.is_encrypted = bool(split.marks.encrypted)
            current.is_shown = not split.marks.decode_only
            if current.time is None and split.time != lib.EDGEVQ_NO_TIME:
                current.time = split.time

    def _join_next(self) -> None:
        self._current.units += self._next.units
        self._current.parameter_sets += self._next.parameter_sets
        self._next = AccessUnit()

    def _finish(self, codec: Codec) -> list[AccessUnit]:
        finished, self._current = self._current, AccessUnit(codec)
        return [finished] if finished.units else []

    def _finish_all(self, codec: Codec) -> list[AccessUnit]:
        self._join_next()
        return self._finish(codec)
