"""The decoder probe for someone's own PyAV loop."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import av

from edgevq import side_data
from edgevq._native import lib
from edgevq.context import TICKS_PER_SECOND, Context
from edgevq.errors import UnsupportedError, UsageError
from edgevq.meter import Meter
from edgevq.results import Frame, Window
from edgevq.settings import Settings


class Tap(Meter):
    """A meter that listens to the decoding of a PyAV video stream, or of a codec context.

    Make it before the first packet is decoded. Give it each packet before the decoder gets it, and
    each frame that comes out. `options` are those of `Meter`.
    """

    def __init__(self, stream: Any, settings: Settings | None = None, **options: Any) -> None:
        codec = getattr(stream, "codec_context", stream)
        if codec.name != "h264":
            raise UnsupportedError(f"the decoder is {codec.name}; a tap needs libavcodec's h264")
        if codec.is_open:
            raise UsageError("the decoder is already open; make the tap before decoding")
        if options.setdefault("probe", "decoder") != "decoder":
            raise UsageError("a tap is the probe 'decoder'; use a Meter for the others")
        super().__init__("packets", settings, **options)
        exports = codec.options.get("export_side_data", "") + side_data.EXPORTS
        # With frame threads, libavcodec can export a frame's side data before it has decoded it.
        codec.options = {**codec.options, "export_side_data": exports, "thread_type": "slice"}
        self._time_base: Fraction | None = None
        if codec.extradata:
            self.configure(codec.extradata)

    def packet(self, packet: Any) -> list[Frame | Window]:
        """Reads the packet's headers, and returns the frames and windows that are now complete."""
        self._time_base = packet.time_base or self._time_base
        if packet.has_sidedata("new_extradata"):
            self.configure(bytes(packet.get_sidedata("new_extradata")))
        return self.feed(memoryview(packet), self._ticks(packet.pts)) if packet.size else []

    def frame(self, frame: av.VideoFrame) -> list[Frame | Window]:
        """Reads the frame's side data, and returns the frames and windows that are now complete."""
        data = side_data.describe(frame, self._ticks(frame.pts))
        self._context.check(lib.edgevq_send_side_data(self._context.handle, data))
        return self._take()

    def _ticks(self, time: int | None) -> int | None:
        base = self._time_base
        if time is None or not base:
            return None
        ticks = time * TICKS_PER_SECOND * base.numerator // base.denominator
        return ticks if abs(ticks) < 1 << 60 else None

    @staticmethod
    def _context_class(probe: str) -> type[Context]:
        return Context
