"""The decoder probe for someone's own PyAV loop."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import av

from edgevq._native import lib
from edgevq.core import side_data
from edgevq.core.codecs import CODECS
from edgevq.core.context import TICKS_PER_SECOND, Context
from edgevq.errors import UnsupportedError, UsageError
from edgevq.inputs.codecs import ANY_READABLE
from edgevq.meter import Meter
from edgevq.results import Frame, Window
from edgevq.settings import Settings


class Tap(Meter):
    """A meter that listens to the decoding of a PyAV video stream, or of a codec context.

    Make it before the first packet is decoded. Give it each packet before the decoder gets it, and
    each frame that comes out. It leaves the decoder's threads and pixels as they were. Where the
    side data is unsafe or absent, the parser stands in, with a warning.
    `options` are those of `Meter`.
    """

    def __init__(self, stream: Any, settings: Settings | None = None, **options: Any) -> None:
        codec = getattr(stream, "codec_context", stream)
        if codec.codec.canonical_name not in CODECS:
            raise UnsupportedError(f"the decoder is {codec.name}; a tap needs {ANY_READABLE}")
        if codec.is_open:
            raise UsageError("the decoder is already open; make the tap before decoding")
        if options.setdefault("probe", "decoder") != "decoder":
            raise UsageError("a tap is the probe 'decoder'; use a Meter for the others")
        super().__init__("packets", settings, **options)
        exports = codec.options.get("export_side_data", "") + side_data.EXPORTS
        codec.options = {**codec.options, "export_side_data": exports}
        self._unchecked: Any = codec
        self._time_base: Fraction | None = None
        if codec.extradata:
            self.configure(codec.extradata)

    def packet(self, packet: Any) -> list[Frame | Window]:
        """Reads the packet, and returns the frames and windows that are now complete."""
        if packet is None:
            return []
        self._check_decoder()
        self._time_base = packet.time_base or self._time_base
        if packet.has_sidedata("new_extradata"):
            self.configure(bytes(packet.get_sidedata("new_extradata")))
        return self.feed(memoryview(packet), self._ticks(packet.pts)) if packet.size else []

    def frame(self, frame: av.VideoFrame) -> list[Frame | Window]:
        """Reads the frame's side data, and returns the frames and windows that are now complete."""
        self._check_decoder()
        data = side_data.describe(frame, self._ticks(frame.pts))
        luma = side_data.describe_luma(frame)
        self._context.check(lib.edgevq_send_decoded_frame(self._context.handle, data, luma))
        return self._take()

    def _check_decoder(self) -> None:
        """A player may set its threads at any time until the decoder opens."""
        codec = self._unchecked
        if codec is None:
            return
        if not side_data.is_safe(codec):
            self._unchecked = None
            self._context.check(lib.edgevq_refuse_side_data(self._context.handle))
            self.configure(codec.extradata or b"")
        elif codec.is_open:
            self._unchecked = None

    def _ticks(self, time: int | None) -> int | None:
        base = self._time_base
        if time is None or not base:
            return None
        ticks = time * TICKS_PER_SECOND * base.numerator // base.denominator
        return ticks if abs(ticks) < 1 << 60 else None

    @staticmethod
    def _context_class(probe: str) -> type[Context]:
        return Context
