"""The decoder probe for callers who bring no decoder: it runs PyAV's libavcodec for them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import av

from edgevq._native import lib
from edgevq.core import side_data
from edgevq.core.access_units import AccessUnit, AccessUnitSplitter
from edgevq.core.context import PLAYBACKS, Buffer, Context, Ranges
from edgevq.core.programs import Program
from edgevq.settings import Settings

_OPTIONS = {
    "export_side_data": side_data.EXPORTS,
    "flags2": "+showall",  # also the pictures before the first key frame
    "max_pixels": str(139264 * 256),
    "skip_loop_filter": "noref",  # only the pixels of references are read
}


class DecoderContext(Context):
    """The splitter passes each NAL unit to the core, and each whole picture comes here."""

    def __init__(self, format: str, settings: Settings, table: bytes | None, **kept: Any) -> None:
        super().__init__(format, settings, table, **kept)
        self._splitter = AccessUnitSplitter(format, settings, relay_to=self)
        self._takes_packets = format == "packets"
        self._codec = av.CodecContext.create("h264", "r")
        self._codec.options = dict(_OPTIONS)
        self._codec.thread_count = 1
        self._is_skimming = False

    def configure(self, data: Buffer) -> None:
        self._decode_all(self._splitter.configure(data))
        if self._takes_packets:
            super().configure(data)  # for encrypted ones, which go straight to the core

    def send(self, data: Buffer, time: int | None) -> None:
        self._decode_all(self._splitter.send(data, time))

    def send_encrypted(self, data: Buffer, time: int | None, ranges: Ranges) -> None:
        if self._takes_packets and not any(encrypted for _, encrypted in ranges):
            self.send(data, time)
            return
        if self._takes_packets:
            self._drain()
        super().send_encrypted(data, time, ranges)

    def send_loss(self, seconds: float) -> None:
        self._drain()
        super().send_loss(seconds)

    def seek(self) -> None:
        self._drain()
        super().seek()

    def set_playback(self, playback: str) -> None:
        if (playback == "trick") != self._is_skimming and playback in PLAYBACKS:
            self._drain()
            self._is_skimming = playback == "trick"
        super().set_playback(playback)

    def send_dropped(self, buffers: int) -> None:
        if buffers:
            self._drain()
        super().send_dropped(buffers)

    def new_channel(self) -> None:
        self._drain()
        self._is_skimming = False
        super().new_channel()

    def stop_waiting(self) -> None:
        self._decode_all(self._splitter.stop_waiting())

    def programs(self) -> list[Program]:
        return self._splitter.programs()

    def flush(self) -> None:
        self._drain()
        super().flush()

    def _drain(self) -> None:
        self._decode_all(self._splitter.flush())
        if self._codec.is_open:
            self._decode(None)
            self._codec.flush_buffers()

    def _decode_all(self, units: Iterable[AccessUnit]) -> None:
        for unit in units:
            if self._is_skimming or not lib.evq_wants_side_data(self.handle):
                continue
            packet = av.Packet(*unit.packets)
            # A stream's own times may be absent or repeated, so pictures go by their numbers.
            packet.pts = lib.evq_frames_begun(self.handle) - 1
            self._decode(packet)

    def _decode(self, packet: Any) -> None:
        try:
            frames = self._codec.decode(packet)
        except av.FFmpegError:
            return  # the core falls back to the picture's headers, and warns
        for frame in frames:
            if frame.pts is not None and frame.pts >= 0:
                data, luma = side_data.describe(frame), side_data.describe_luma(frame)
                self.check(lib.evq_send_numbered_side_data(self.handle, data, luma, frame.pts))
