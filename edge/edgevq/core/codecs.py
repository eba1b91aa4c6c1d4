"""The core's table of codecs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from edgevq._native import ffi, lib


class Codec(NamedTuple):
    id: int  # an edgevq_codec
    name: str  # as FFmpeg has it
    title: str  # for people
    sample_entries: tuple[str, ...]  # in MP4, and in a manifest's list of codecs
    rtp_name: str
    suffixes: tuple[str, ...]  # of its own kind of file
    has_side_data: bool


def is_byte_stream(data: bytes, is_all: bool) -> bool:
    """Whether it is some codec's own kind of file. Unless `is_all`, a few units must show it."""
    return bool(lib.evq_is_byte_stream(data, len(data), is_all))


def _read_table() -> Iterator[Codec]:
    def text(pointer: Any) -> str:
        return str(ffi.string(pointer).decode()) if pointer else ""

    row, index = ffi.new("evq_codec_row *"), 0
    while lib.evq_codec_row_at(index, row):
        entries = text(row.sample_entries)
        yield Codec(
            row.id,
            text(row.name),
            text(row.title),
            tuple(entries[at : at + 4] for at in range(0, len(entries), 4)),
            text(row.rtp_name),
            tuple(text(row.suffixes).split()),
            bool(row.has_side_data),
        )
        index += 1


CODECS = {codec.name: codec for codec in _read_table()}  # the earlier is preferred
