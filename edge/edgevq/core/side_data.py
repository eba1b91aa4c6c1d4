"""Points the core at the side data and the luma of a frame that PyAV decoded. Nothing is copied."""

from __future__ import annotations

import functools
import re
from typing import Any

from av import VideoFrame
from av.sidedata.sidedata import SideDataContainer, Type

from edgevq._native import ffi, lib

EXPORTS = "+venc_params+mvs"

_TYPE_LETTERS = {1: b"I", 2: b"P", 3: b"B", 5: b"I", 6: b"P"}  # by AVPictureType


def is_safe(codec: Any) -> bool:
    """Under frame threads, libavcodec can export a frame's side data before it has decoded it."""
    kinds = codec.options.get("thread_type", codec.thread_type.name).lower()
    threads = str(codec.options.get("threads", codec.thread_count))
    frame_threads = ("frame" in kinds or kinds == "auto") and threads != "1"
    return codec.name == "h264" and not codec.is_hwaccel and not frame_threads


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


def describe_luma(frame: VideoFrame) -> Any:
    """An `edgevq_luma_plane *` that holds as long, or NULL for a format with no such plane."""
    bit_depth = _luma_depth(frame.format.name)
    if bit_depth is None:
        return ffi.NULL
    plane = frame.planes[0]
    samples = ffi.cast("void *", plane.buffer_ptr)
    fields = (samples, plane.line_size, plane.width, plane.height, bit_depth)
    return ffi.new("edgevq_luma_plane *", fields)


@functools.cache
def _luma_depth(pixel_format: str) -> int | None:
    # Video that is coded as RGB has green in the place of luma.
    planar = re.fullmatch(r"(?:yuvj?4\d\dp|gbrp|gray|nv\d\d)(?:(9|1\d)le)?", pixel_format)
    if planar:
        return int(planar[1] or 8)
    return 16 if re.fullmatch(r"p[024]1\dle", pixel_format) else None
