"""Writes H.264 from a description, so that a test knows every macroblock, vector and level.

The streams are High profile CAVLC with no chroma residual, a slice for each row of macroblocks and
one picture in each reference list. Clause numbers are those of ITU-T H.264.
"""

import csv
import functools
import itertools
import re
from dataclasses import dataclass, field

from support import shared_path

FRAME_RATE = 25

# Width and height in 4x4 blocks, in the order of mb_type and sub_mb_type in a P slice.
SHAPES = {"16x16": (4, 4), "16x8": (4, 2), "8x16": (2, 4), "8x8": (2, 2)}
SUB_SHAPES = {"8x8": (2, 2), "8x4": (2, 1), "4x8": (1, 2), "4x4": (1, 1)}
INTRA = ("i4x4", "i8x8", "i16x16", "pcm")

# B macroblocks predict from list 0, except that 16x16 predicts from both.
_B_TYPES = {"direct": 0, "16x16": 3, "16x8": 4, "8x16": 5, "8x8": 22}
_B_SUB_TYPES = {"8x8": 1, "8x4": 4, "4x8": 5, "4x4": 10}


@dataclass
class Macroblock:
    """`vectors` has one for each partition; a B 16x16 has two. `levels` maps (block, place) to a
    level of at most 7. Skip and direct must stand where their vectors are inferred as zero."""

    kind: str
    qp: int = 30
    vectors: tuple = ()
    subs: tuple = ()
    levels: dict = field(default_factory=dict)
    differences: list = field(default_factory=list)  # filled in by the writer

    def partitions(self):
        """(x, y, width, height) in 4x4 blocks, in coding order."""
        if self.kind != "8x8":
            return _tile(0, 0, 4, *SHAPES[self.kind])
        corners = _tile(0, 0, 4, 2, 2)
        return [
            part
            for (x, y, _, _), sub in zip(corners, self.subs, strict=True)
            for part in _tile(x, y, 2, *SUB_SHAPES[sub])
        ]


@dataclass
class Picture:
    """`place` is in display order from the last I picture, which is an IDR picture."""

    type: str
    place: int
    rows: list


def write_stream(pictures, lost=()):
    """An Annex B stream, without the slices whose (picture, row) are in `lost`."""
    units = [_sequence(len(pictures[0].rows[0]), len(pictures[0].rows)), _picture_parameters()]
    frame_num = 0
    for index, picture in enumerate(pictures):
        frame_num = 0 if picture.type == "I" else frame_num
        slices = [_slice(picture, row, frame_num, index) for row in range(len(picture.rows))]
        units += [unit for row, unit in enumerate(slices) if (index, row) not in lost]
        frame_num += picture.type != "B"
    return b"".join(b"\0\0\0\1" + unit for unit in units)


def _tile(left, top, size, width, height):
    return [
        (left + x, top + y, width, height)
        for y in range(0, size, height)
        for x in range(0, size, width)
    ]


def _u(value, width=1):
    return format(value, f"0{width}b")


def _ue(value):
    return _u(value + 1, 2 * (value + 1).bit_length() - 1)


def _se(value):
    return _ue(2 * value - 1 if value > 0 else -2 * value)


def _unit(header, bits):
    bits += "1" + "0" * (-(len(bits) + 1) % 8)
    payload = int(bits, 2).to_bytes(len(bits) // 8, "big")
    return bytes([header]) + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)


def _sequence(width, height):
    bits = _u(100, 8) + _u(0, 8) + _u(30, 8) + _ue(0) + _ue(1) + _ue(0) + _ue(0) + "00"
    bits += (
        _ue(4) + _ue(0) + _ue(4) + _ue(2) + "0"
    )  # 8 bits of frame_num and of order; 2 references
    bits += _ue(width - 1) + _ue(height - 1) + "110"
    timing = "1" + _u(1, 32) + _u(2 * FRAME_RATE, 32) + "1"
    return _unit(0x67, bits + "1" + "0000" + timing + "0000")


def _picture_parameters():
    bits = _ue(0) + _ue(0) + "00" + _ue(0) + _ue(0) + _ue(0) + "000" + _se(0) * 3 + "000"
    return _unit(0x68, bits + "10" + _se(0))


def _slice(picture, row, frame_num, index):
    kind, macroblocks = picture.type, picture.rows[row]
    bits = _ue(row * len(macroblocks)) + _ue("PBI".index(kind) + 5) + _ue(0) + _u(frame_num, 8)
    bits += (_ue(index) if kind == "I" else "") + _u(2 * picture.place, 8)
    bits += {"I": "00", "P": "000", "B": "1000"}[kind] + _se(macroblocks[0].qp - 26)
    bits = _SliceWriter(kind, macroblocks[0].qp, bits).write(macroblocks)
    return _unit({"I": 0x65, "P": 0x41, "B": 0x01}[kind], bits)


@functools.cache
def _codes(table):
    with shared_path("h264-tables", f"{table}.csv").open() as file:
        return {tuple(row[:-1]): row[-1] for row in csv.reader(file)}


def _code(table, *key):
    return _codes(table)[tuple(map(str, key))]


def _residual_block(levels, context):
    """Clause 9.2, for sixteen levels in scan order."""
    places = [place for place, level in enumerate(levels) if level][::-1]
    values = [levels[place] for place in places]
    ones = next((i for i, value in enumerate(values[:3]) if abs(value) > 1), min(3, len(values)))
    column = "0..1" if context < 2 else "2..3" if context < 4 else "4..7" if context < 8 else "8+"
    bits = _code("coeff_token", column, ones, len(values))
    bits += "".join(_u(value < 0) for value in values[:ones])
    suffix = int(len(values) > 10 and ones < 3)
    for i, value in enumerate(values[ones:]):
        code = 2 * abs(value) - 2 + (value < 0) - (2 if i == 0 and ones < 3 else 0)
        bits += "0" * (code >> suffix) + "1" + (_u(code % (1 << suffix), suffix) if suffix else "")
        suffix = max(suffix, 1)
        suffix += abs(value) > 3 << (suffix - 1)
    if 0 < len(values) < 16:
        zeros = places[0] + 1 - len(values)
        bits += _code("total_zeros", "4x4", len(values), zeros)
        for place, below in itertools.pairwise(places):
            if zeros:
                bits += _code("run_before", zeros if zeros < 7 else "7+", place - below - 1)
                zeros -= place - below - 1
    return bits


class _SliceWriter:
    """Grids are keyed by a 4x4 block's (x, y) in the slice, and hold only what is available."""

    def __init__(self, kind, qp, header):
        self.kind, self.qp, self.bits = kind, qp, header
        self.motion = ({}, {})  # for each list, a vector, or None where the list is unused
        self.totals = {}

    def write(self, macroblocks):
        skips = 0
        for column, macroblock in enumerate(macroblocks):
            left = 4 * column
            blocks = [(left + x, y) for x in range(4) for y in range(4)]
            if macroblock.kind == "skip":
                skips += 1
            else:
                self.bits += _ue(skips) if self.kind != "I" else ""
                skips = 0
                (self._intra if macroblock.kind in INTRA else self._inter)(macroblock, left)
            assert macroblock.qp == self.qp, "only a macroblock with a residual can change the QP"
            inferred = macroblock.kind in ("skip", "direct")
            for block in blocks:
                self.totals.setdefault(block, 16 if macroblock.kind == "pcm" else 0)
                for grid in self.motion:
                    grid.setdefault(block, (0, 0) if inferred else None)
        return self.bits + (_ue(skips) if skips else "")

    def _intra(self, macroblock, left):
        kind, first = macroblock.kind, {"I": 0, "P": 5, "B": 23}[self.kind]
        self.bits += _ue(first + {"i4x4": 0, "i8x8": 0, "i16x16": 3, "pcm": 25}[kind])
        if kind == "pcm":
            self.bits += "0" * (-len(self.bits) % 8) + _u(128, 8) * 384
        elif kind == "i16x16":  # only its DC levels, which stand at place 0 of each block
            levels = [macroblock.levels.get((block, 0), 0) for block in range(16)]
            self.bits += _ue(0) + self._qp(macroblock)
            self.bits += _residual_block(levels, self._context(left, 0))
        else:
            self.bits += ("1" + "1" * 4 if kind == "i8x8" else "0" + "1" * 16) + _ue(0)
            self.bits += _ue(2 if macroblock.levels else 3)
            self._residual(macroblock, left)

    def _inter(self, macroblock, left):
        kind, is_b = macroblock.kind, self.kind == "B"
        self.bits += _ue(_B_TYPES[kind] if is_b else list(SHAPES).index(kind))
        for sub in macroblock.subs:
            self.bits += _ue(_B_SUB_TYPES[sub] if is_b else list(SUB_SHAPES).index(sub))
        parts = [] if kind == "direct" else [(0, part) for part in macroblock.partitions()]
        parts += [(1, (0, 0, 4, 4))] if is_b and kind == "16x16" else []
        macroblock.differences = [
            self._vector(self.motion[which], (left + x, y, width, height), vector)
            for (which, (x, y, width, height)), vector in zip(
                parts, macroblock.vectors, strict=True
            )
        ]
        self.bits += _ue(11 if macroblock.levels else 0)
        if macroblock.levels and set(macroblock.subs) <= {"8x8"}:
            self.bits += "0"  # transform_size_8x8_flag
        self._residual(macroblock, left)

    def _vector(self, grid, part, vector):
        """Clause 8.4.1.3, with one reference picture."""
        x, y, width, height = part
        corner = (x + width, y - 1) if (x + width, y - 1) in grid else (x - 1, y - 1)
        a, b, c = grid.get((x - 1, y)), grid.get((x, y - 1)), grid.get(corner)
        usable = [neighbour for neighbour in (a, b, c) if neighbour]
        preferred = {(4, 2): a if y else b, (2, 4): c if x % 4 else a}.get((width, height))
        if preferred or len(usable) == 1:
            predicted = preferred or usable[0]
        else:
            predicted = [sorted((n or (0, 0))[axis] for n in (a, b, c))[1] for axis in (0, 1)]
        grid.update({(x + i, y + j): vector for i in range(width) for j in range(height)})
        difference = (vector[0] - predicted[0], vector[1] - predicted[1])
        self.bits += _se(difference[0]) + _se(difference[1])
        return difference

    def _qp(self, macroblock):
        change, self.qp = macroblock.qp - self.qp, macroblock.qp
        return _se(change)

    def _context(self, x, y):
        known = [self.totals[block] for block in ((x - 1, y), (x, y - 1)) if block in self.totals]
        return (sum(known) + len(known) - 1) // len(known) if known else 0

    def _residual(self, macroblock, left):
        if not macroblock.levels:
            return
        self.bits += self._qp(macroblock)
        for block in range(16):
            x = left + block // 4 % 2 * 2 + block % 2
            y = block // 8 * 2 + block % 4 // 2
            if macroblock.kind == "i8x8":  # CAVLC deals an 8x8 block's levels out to four
                keys = [(block // 4, 4 * place + block % 4) for place in range(16)]
            else:
                keys = [(block, place) for place in range(16)]
            levels = [macroblock.levels.get(key, 0) for key in keys]
            self.bits += _residual_block(levels, self._context(x, y))
            self.totals[x, y] = sum(level != 0 for level in levels)
