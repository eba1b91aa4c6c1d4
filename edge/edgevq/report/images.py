"""The report's pictures and maps, as small image files."""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from edgevq.core.access_units import AccessUnit
from edgevq.report.decoding import MOST_PIXELS, TooLargeToDecode, decoded_pictures
from edgevq.results import Block

_PICTURE_SIDE = 720
_FULL_HD_PIXELS = 1920 * 1088
_JPEG_QUANTISER = "3"

_Colour = tuple[int, int, int, int]

# Dark to light, so that it reads in grey and with any colour vision.
RAMP = ((38, 22, 96), (132, 38, 129), (222, 73, 104), (253, 154, 90), (252, 240, 160))
_OPACITY = 190
_CLEAR = (0, 0, 0, 0)


class Map(NamedTuple):
    """A pixel for each macroblock. `scale` words the ramp's two ends; `note` is for the rest."""

    title: str
    png: bytes
    scale: tuple[str, str] | None
    note: str = ""


def decode_picture(units: Sequence[AccessUnit], target: int, pixels: int) -> bytes | None:
    """The picture of units[target] as a JPEG, or None if FFmpeg gives none."""
    if pixels > MOST_PIXELS:
        raise TooLargeToDecode
    # Each picture that is held back takes memory, and no level lets large ones be reordered far.
    for picture in decoded_pictures(units, reordering=16 if pixels <= _FULL_HD_PIXELS else 4):
        if picture.pts == target:
            return _jpeg(picture)
    return None


def _jpeg(picture: Any) -> bytes:
    import av

    shrink = min(1, _PICTURE_SIDE / max(picture.width, picture.height))
    width, height = (max(2, round(side * shrink)) for side in (picture.width, picture.height))
    encoder: Any = av.CodecContext.create("mjpeg", "w")
    encoder.width, encoder.height, encoder.pix_fmt = width, height, "yuvj444p"
    encoder.time_base = Fraction(1, 25)
    encoder.options = {"qmin": _JPEG_QUANTISER, "qmax": _JPEG_QUANTISER, "flags": "+bitexact"}
    # By way of RGB, since JPEG has one colour matrix and the video may have another.
    scaled = picture.reformat(width, height, "rgb24", interpolation="AREA")
    scaled = scaled.reformat(format="yuvj444p", dst_colorspace="ITU601")
    return b"".join(map(bytes, [*encoder.encode(scaled), *encoder.encode(None)]))


def draw_maps(rows: list[list[Block]]) -> list[Map]:
    return [_qp_map(rows), _motion_map(rows), _damage_map(rows)]


def _qp_map(rows: list[list[Block]]) -> Map:
    qps = [block.qp for row in rows for block in row if math.isfinite(block.qp)]
    if not qps:
        return Map("QP", _png(rows, lambda _: _CLEAR), None, "not read")
    low = math.floor(min(qps))
    high = max(math.ceil(max(qps)), low + 6)
    png = _png(rows, lambda block: _shade((block.qp - low) / (high - low)))
    return Map("QP", png, (str(low), str(high)))


def _motion_map(rows: list[list[Block]]) -> Map:
    def length(block: Block) -> float:
        return math.hypot(block.mv_x, block.mv_y)

    lengths = sorted(filter(math.isfinite, (length(block) for row in rows for block in row)))
    if not lengths:
        return Map("Motion", _png(rows, lambda _: _CLEAR), None, "no vectors in this frame")
    high = max(math.ceil(lengths[len(lengths) * 98 // 100]), 2)  # a stray vector sets no scale
    return Map(
        "Motion", _png(rows, lambda block: _shade(length(block) / high)), ("0", f"{high} px")
    )


def _damage_map(rows: list[list[Block]]) -> Map:
    def colour(block: Block) -> _Colour:
        if block.lost:
            return (*RAMP[-1], _OPACITY)
        return _shade(0.75 * block.damage) if block.damage > 0 else _CLEAR

    if any(block.lost or block.damage > 0 for row in rows for block in row):
        return Map("Damage", _png(rows, colour), ("slight", "lost"))
    return Map("Damage", _png(rows, colour), None, "none")


def _shade(share: float) -> _Colour:
    if math.isnan(share):
        return _CLEAR
    place = round(min(max(share, 0), 1) * 32) / 32 * (len(RAMP) - 1)  # few colours compress well
    step = min(int(place), len(RAMP) - 2)
    red, green, blue = (
        round(a + (b - a) * (place - step)) for a, b in zip(RAMP[step], RAMP[step + 1], strict=True)
    )
    return red, green, blue, _OPACITY


def _png(rows: list[list[Block]], colour: Callable[[Block], _Colour]) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    lines = (bytes([0, *(part for block in row for part in colour(block))]) for row in rows)
    header = struct.pack(">2I5B", len(rows[0]), len(rows), 8, 6, 0, 0, 0)  # 8-bit RGBA
    pixels = zlib.compress(b"".join(lines), 9)
    return (
        b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", pixels) + chunk(b"IEND", b"")
    )
