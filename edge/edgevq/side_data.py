"""Points the core at the side data of a frame that PyAV decoded. Nothing is copied."""

from __future__ import annotations

from typing import Any

from av import VideoFrame
from av.sidedata.sidedata import SideDataContainer, Type

from edgevq._native import ffi, lib

EXPORTS = "+venc_params+mvs"

_TYPE_LETTERS = {1: b"I", 2: b"P", 3: b"B", 5: b"I", 6: b"P"}  # by AVPictureType


def describe(frame: VideoFrame, time: int | None = None) -> Any:
    """An `edgevq_side_data *`, which holds for as long as the frame does."""
    data = ffi.new("edgevq_side_data *")
    data.time = lib.EDGEVQ_NO_TIME if time is None else time
    data.type = _TYPE_LETTERS.get(frame.pict_type, b"?")
    data.damaged = frame.is_corrupt
    # `frame.side_data` would make a reference cycle, which keeps the pixels until a collection.
    buffers = SideDataContainer(frame)  # type: ignore[abstract,call-arg,unused-ignore]
    if (parameters := buffers.get(Type.VIDEO_ENC_PARAMS)) is not None:
        data.parameters = ffi.cast("void *", parameters.buffer_ptr)
        data.parameters_size = parameters.buffer_size
    if (vectors := buffers.get(Type.MOTION_VECTORS)) is not None:
        data.vectors = ffi.cast("void *", vectors.buffer_ptr)
        data.vectors_size = vectors.buffer_size
    return data
