"""What the header of a NAL unit says, in each codec, about where pictures begin."""

from __future__ import annotations

from collections.abc import Callable, Container
from typing import NamedTuple

from edgevq._native import lib


class NalTypes(NamedTuple):
    """`decoder` is libavcodec's name for the codec."""

    decoder: str
    type_of: Callable[[bytes], int | None]
    slices: Container[int | None]
    idr_slices: Container[int | None]  # nothing after them refers to anything before them
    parameter_sets: Container[int | None]
    openers: Container[int | None]  # after a slice, these begin a new picture
    begins_picture: Callable[[bytes, bytes], bool]  # of a slice, and the slice before it


def _first_macroblock(unit: bytes) -> int:
    """first_mb_in_slice, the Exp-Golomb code that an H.264 slice begins with."""
    bits = int.from_bytes(unit[1:6].ljust(5, b"\xff"), "big")
    return (bits >> max(2 * bits.bit_length() - 41, 0)) - 1


def _hevc_type(unit: bytes) -> int | None:
    """None above the base layer."""
    return None if len(unit) < 2 or unit[0] & 1 or unit[1] >> 3 else unit[0] >> 1


H264 = NalTypes(  # 7.4.1.2.3
    decoder="h264",
    type_of=lambda unit: unit[0] & 31,
    slices=(1, 2, 5),
    idr_slices=(5,),
    parameter_sets=(7, 8),
    openers=(6, 7, 8, 9),
    begins_picture=lambda unit, before: _first_macroblock(unit) <= _first_macroblock(before),
)
HEVC = NalTypes(  # 7.4.2.4.4
    decoder="hevc",
    type_of=_hevc_type,
    slices={*range(10), *range(16, 22)},
    idr_slices=(16, 17, 18, 19, 20),
    parameter_sets=(32, 33, 34),
    openers=(32, 33, 34, 35, 39),
    # first_slice_segment_in_pic_flag, or else a header that differs
    begins_picture=lambda unit, before: unit[2:3] >= b"\x80" or unit[:2] != before[:2],
)
BY_CODEC = {lib.EDGEVQ_CODEC_H264: H264, lib.EDGEVQ_CODEC_HEVC: HEVC}
