"""Opens an input of any kind as a Source. PyAV and dpkt are imported only where they are needed."""

from __future__ import annotations

import contextlib
import functools
import itertools
import os
from collections.abc import Iterator
from typing import BinaryIO

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.boxes import starts_with_box
from edgevq.inputs.ivf import is_ivf, open_ivf
from edgevq.inputs.locations import find_videos
from edgevq.inputs.mp4 import open_mp4
from edgevq.inputs.reader import Progress, Reader, open_reader
from edgevq.inputs.sniff import Kind, describe_other, read_head
from edgevq.inputs.source import CHUNK_BYTES, Chunk, Source, Video
from edgevq.settings import Settings


@contextlib.contextmanager
def open_input(
    input: str | os.PathLike[str] | BinaryIO | Video,
    settings: Settings,
    on_progress: Progress | None = None,
) -> Iterator[Source]:
    with contextlib.ExitStack() as stack:
        if isinstance(input, str | os.PathLike):
            choice = str(settings.variant or "best")
            input = next(iter(find_videos(os.fspath(input), settings, choice)), input)
        if isinstance(input, Video):
            open_file = functools.partial(open_input, settings=settings, on_progress=on_progress)
            yield stack.enter_context(input.open(settings, on_progress, open_file))
            return
        reader = stack.enter_context(open_reader(input, on_progress))
        kind, head = read_head(reader.read)
        if kind in (Kind.ANNEXB, Kind.TS):
            rest = iter(functools.partial(reader.read, CHUNK_BYTES), b"")
            yield _with_program(
                Source(kind.value, map(Chunk, itertools.chain([head], rest))), settings
            )
            return
        if not head:
            raise InputError("the input is empty")
        if kind is Kind.UNKNOWN and (description := describe_other(head)):
            raise UnsupportedError(description)
        reader = stack.enter_context(reader.rewound(head))
        if kind is Kind.CAPTURE:
            yield _with_program(_open_capture(reader, settings), settings)
        elif is_ivf(head):
            yield open_ivf(reader)
        elif starts_with_box(head) and (source := open_mp4(reader)):
            yield source
        else:
            reader.seek(0)
            yield stack.enter_context(_open_container(reader))


def _with_program(source: Source, settings: Settings) -> Source:
    if settings.program and not settings.program_pid and source.format in ("ts", "rtp"):
        from edgevq.inputs.program_tables import look_ahead

        look_ahead(source, settings.program)
    return source


def _open_capture(reader: Reader, settings: Settings) -> Source:
    from edgevq.inputs.captures import open_capture

    sdp = None if settings.sdp is None else os.fspath(settings.sdp)
    return open_capture(reader.buffered(), settings.flow, sdp)


def _open_container(reader: Reader) -> contextlib.AbstractContextManager[Source]:
    try:
        from edgevq.inputs.containers import open_container
    except ImportError as error:
        raise UnsupportedError(
            f"this is not Annex B, MPEG-TS or MP4, so it needs PyAV ({error}): pip install av"
        ) from error
    return open_container(reader)
