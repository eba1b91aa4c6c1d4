"""The binding: owns one C context, and turns its errors into exceptions and its records into ours.

A subclass may stand between `send` and the core, as the decoder probe does.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, TypeVar

from edgevq._native import ffi, lib
from edgevq.core import network_inputs
from edgevq.core.feature_table import FEATURES
from edgevq.core.programs import Program, read_programs
from edgevq.errors import Error, InputError, UnsupportedError, UsageError
from edgevq.results import Block, Coding, Frame, Result, Window
from edgevq.settings import PROBES, Settings

FORMATS = ("annexb", "packets", "ts", "rtp", "mp4", "webm")  # in the order of edgevq_format
PLAYBACKS = ("normal", "paused", "trick")  # in the order of edgevq_playback
TICKS_PER_SECOND: int = lib.EDGEVQ_TICKS_PER_SECOND
MAX_REORDER_PACKETS = 2048

Buffer = bytes | bytearray | memoryview
Ranges = Sequence[tuple[int, int]]  # of a clear and an encrypted length
_Span = TypeVar("_Span", bound=Window)

_ERRORS: dict[int, type[Error]] = {
    lib.EDGEVQ_ERROR_ARGUMENT: UsageError,
    lib.EDGEVQ_ERROR_LIMIT: UnsupportedError,
    lib.EDGEVQ_ERROR_UNSUPPORTED: UnsupportedError,
}
TRANSFERS = {None: 0, "pq": 16, "hlg": 18}  # of ITU-T H.273
_WORDED_HERE = lib.EDGEVQ_WARNING_UNFITTED_CODEC  # With the model's name, by blind_spots.
_SECONDS_A_DAY = 86400
_CHROMA_FORMATS = ("4:0:0", "4:2:0", "4:2:2", "4:4:4")
_FRAME_FIELDS = [field.name for field in dataclasses.fields(Frame) if field.name != "blocks"]
_FRAME_FLAGS = [field.name for field in dataclasses.fields(Frame) if field.type is bool]


def warning_text(bit: int) -> str:
    return _text(lib.edgevq_warning_text(bit))


class Context:
    """`settings.probe` must be set. `table` is the model in binary form; None is the default."""

    def __init__(
        self,
        format: str,
        settings: Settings,
        table: bytes | None,
        *,
        frames: bool = False,
        windows: bool = False,
        map_frames: Iterable[int] = (),
    ) -> None:
        if format not in FORMATS:
            raise UsageError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
        self._gives_scores = settings.scores
        # The core only borrows these three, so they live as long as this object.
        self._storage = ffi.new("evq_collector *")
        self._table = ffi.from_buffer(table or b"")
        self._map_frames = ffi.new("int64_t[]", sorted(map_frames))

        self._collector = ffi.gc(self._storage, lib.evq_collector_close)
        self._collector.map_frames = self._map_frames
        self._collector.map_frame_count = len(self._map_frames)
        native = native_settings(format, settings)
        status = lib.evq_collector_open(self._collector, native, frames, windows)
        if status != lib.EDGEVQ_OK:
            raise _ERRORS.get(status, InputError)(_text(lib.edgevq_status_text(status)))
        if table:
            self.check(lib.edgevq_set_model(self.handle, self._table, len(table)))

    @property
    def handle(self) -> Any:
        """The `edgevq_context *`."""
        if not self._collector.context:
            raise UsageError("the meter is closed")
        return self._collector.context

    def check(self, status: int) -> None:
        """The one place where the core's statuses become exceptions."""
        if self._collector.out_of_memory or status == lib.EDGEVQ_ERROR_MEMORY:
            raise MemoryError
        if status != lib.EDGEVQ_OK:
            cause = _text(lib.edgevq_message(self.handle)) or _text(lib.edgevq_status_text(status))
            raise _ERRORS.get(status, InputError)(cause)

    def configure(self, data: Buffer) -> None:
        buffer = ffi.from_buffer(data)
        self.check(lib.edgevq_send_config(self.handle, buffer, len(buffer)))

    def send(self, data: Buffer, time: int | None) -> None:
        buffer = ffi.from_buffer(data)
        ticks = lib.EDGEVQ_NO_TIME if time is None else time
        self.check(lib.edgevq_send(self.handle, buffer, len(buffer), ticks))

    def send_encrypted(self, data: Buffer, time: int | None, ranges: Ranges) -> None:
        try:
            clear = ffi.new("uint32_t[]", [length for length, _ in ranges])
            encrypted = ffi.new("uint32_t[]", [length for _, length in ranges])
        except (OverflowError, TypeError, ValueError):
            raise UsageError("encrypted ranges are pairs of lengths in bytes") from None
        buffer = ffi.from_buffer(data)
        ticks = lib.EDGEVQ_NO_TIME if time is None else time
        arguments = (buffer, len(buffer), ticks, clear, encrypted, len(clear))
        self.check(lib.edgevq_send_encrypted(self.handle, *arguments))

    def set_presentation(self, rotation: float, pixel_aspect: float, hdr: str | None) -> None:
        if hdr not in TRANSFERS or not math.isfinite(rotation):
            raise UsageError("a rotation is in degrees, and hdr is 'pq', 'hlg' or None")
        arguments = (round(rotation % 360), pixel_aspect, TRANSFERS[hdr])
        self.check(lib.edgevq_set_presentation(self.handle, *arguments))

    def send_loss(self, seconds: float) -> None:
        if not 0 <= seconds <= _SECONDS_A_DAY:
            raise UsageError(f"a declared loss lasts from 0 seconds to a day, not {seconds} s")
        self.check(lib.edgevq_send_loss(self.handle, seconds))

    def seek(self) -> None:
        self.check(lib.edgevq_seek(self.handle))

    def set_playback(self, playback: str) -> None:
        if playback not in PLAYBACKS:
            raise UsageError(
                f"there is no playback {playback!r}; choose from {', '.join(PLAYBACKS)}"
            )
        self.check(lib.edgevq_set_playback(self.handle, PLAYBACKS.index(playback)))

    def count_packets(self, received: int, lost: int) -> None:
        self.check(lib.edgevq_count_packets(self.handle, _count(received), _count(lost)))

    def send_dropped(self, buffers: int) -> None:
        self.check(lib.edgevq_send_dropped(self.handle, _count(buffers)))

    def new_channel(self) -> None:
        self.check(lib.edgevq_new_channel(self.handle))

    def set_display(self, width: int, height: int) -> None:
        self.check(lib.edgevq_set_display(self.handle, width, height))

    def stop_waiting(self) -> None:
        self.check(lib.edgevq_stop_waiting(self.handle))

    def programs(self) -> list[Program]:
        return read_programs(lib.edgevq_get_programs, self.handle)

    def flush(self) -> None:
        self.check(lib.edgevq_flush(self.handle))

    def close(self) -> None:
        lib.evq_collector_close(self._collector)

    def summary(self) -> Result:
        span = ffi.new("edgevq_window *")
        self.check(lib.edgevq_get_summary(self.handle, span))
        return self._read_span(Result, span, span.features, lib.edgevq_get_details(self.handle))

    def take(self) -> list[Frame | Window]:
        """What the core has reported since the last call, in the order that it did."""
        collector = self._collector
        if not (collector.frames.count or collector.windows.count):
            return []
        maps = self._take_maps()
        events: list[Frame | Window] = [
            _read_frame(record, maps.get(record.index))
            for record in _drain(collector.frames, "edgevq_frame")
        ]
        features = ffi.cast("float *", collector.features.items)
        collector.features.count = 0
        marks = _drain(collector.window_marks, "size_t")
        details = _drain(collector.details, "edgevq_details")
        for number, span in enumerate(_drain(collector.windows, "edgevq_window")):
            row = features + number * len(FEATURES)
            window = self._read_span(Window, span, row, details[number])
            events.insert(marks[number] + number, window)
        return events

    def keep_network_inputs(self) -> None:
        """From now on, for each frame. The context must have been opened with `frames`."""
        self._collector.keeps_traces = True

    def take_network_inputs(self) -> dict[str, Any]:
        """Those of the frames since the last call, by name."""
        values = _drain(self._collector.traces, "float")
        return network_inputs.by_name(ffi.buffer(values)[:] if values else b"")

    def _take_maps(self) -> dict[int, list[list[Block]]]:
        blocks = [
            Block(block.qp, block.mv_x, block.mv_y, block.damage, bool(block.lost))
            for block in _drain(self._collector.blocks, "edgevq_block")
        ]
        return {
            entry.frame: [
                blocks[start : start + entry.columns]
                for start in range(entry.first, entry.first + entry.count, entry.columns)
            ]
            for entry in _drain(self._collector.maps, "evq_map")
        }

    def _read_span(self, kind: type[_Span], span: Any, features: Any, details: Any) -> _Span:
        count = span.score_count if self._gives_scores else 0
        scores = [(_text(score.name), score) for score in span.scores[0:count]]
        bits = (1 << place for place in range(span.warnings.bit_length()))
        return kind(
            start=round(span.start, 6),  # sums of float32 durations
            seconds=round(span.seconds, 6),
            frames=span.frames,
            frames_lost=span.frames_lost,
            frames_damaged=span.frames_damaged,
            packets_received=span.packets_received,
            packets_lost=span.packets_lost,
            bytes=span.bytes,
            width=span.width,
            height=span.height,
            fps=span.fps,
            features=dict(zip(FEATURES, ffi.unpack(features, len(FEATURES)), strict=True)),
            scores={name: s.value for name, s in scores if math.isfinite(s.value)},
            intervals={
                name: (s.low, s.high) for name, s in scores if math.isfinite(s.high - s.low)
            },
            warnings=[warning_text(bit) for bit in bits if span.warnings & bit & ~_WORDED_HERE],
            probe=PROBES[details.probe],
            model="",
            codec=_text(details.codec),
            coding=_read_coding(details),
            packets_repaired=details.packets_repaired,
            outage_seconds=round(details.outage_seconds, 6),
            black_seconds=round(details.black_seconds, 6),
            still_seconds=round(details.still_seconds, 6),
            time=details.time / TICKS_PER_SECOND,
            buffers_dropped=details.buffers_dropped,
            encrypted=bool(details.encrypted),
            interlaced=bool(details.interlaced),
            hdr=_text(details.hdr) or None,
        )


def native_settings(format: str, settings: Settings) -> Any:
    native = ffi.new("edgevq_settings *")
    lib.edgevq_default_settings(native)
    native.probe = PROBES.index(settings.probe)
    native.format = FORMATS.index(format)
    native.window_seconds = settings.window
    native.frame_rate = settings.fps or native.frame_rate
    native.budget = settings.budget or native.budget
    native.display_width, native.display_height = settings.display
    native.program = settings.program or native.program
    native.program_pid = settings.program_pid or 0
    if settings.reorder_seconds:
        native.reorder_milliseconds = round(settings.reorder_seconds * 1000)
        native.reorder_packets = MAX_REORDER_PACKETS
    native.all_features = settings.all_features
    native.plain = settings.plain
    native.split_windows = settings.split_windows
    native.no_luma = not settings.luma
    return native


def _count(value: int) -> int:
    if not (isinstance(value, Integral) and 0 <= value < 2**31):
        raise UsageError(f"a count is a whole number from 0 to {2**31 - 1}, not {value!r}")
    return int(value)


def _drain(items: Any, c_type: str) -> Any:
    """Empties one of the collector's lists. Its items stay readable until the core next runs."""
    count, items.count = items.count, 0
    return ffi.cast(f"{c_type} *", items.items)[0:count] if count else ()


def _read_coding(details: Any) -> Coding:
    return Coding(
        profile=_text(details.profile),
        level=round(details.level, 2),
        bit_depth=details.bit_depth,
        chroma_format=_CHROMA_FORMATS[details.chroma_format] if details.bit_depth else "",
        gop_frames=details.gop_frames,
        slices_per_frame=details.slices_per_frame,
    )


def _read_frame(record: Any, blocks: list[list[Block]] | None) -> Frame:
    values = {name: getattr(record, name) for name in _FRAME_FIELDS}
    values.update({name: bool(values[name]) for name in _FRAME_FLAGS})
    values["type"] = record.type.decode("latin-1")
    timed = record.time != lib.EDGEVQ_NO_TIME
    values["time"] = record.time / TICKS_PER_SECOND if timed else math.nan
    return Frame(**values, blocks=blocks)


def _text(pointer: Any) -> str:
    return str(ffi.string(pointer).decode("utf-8", "replace")) if pointer else ""
