"""Reads any input as access units."""

from __future__ import annotations

from collections.abc import Iterator

from edgevq.core.access_units import AccessUnit, AccessUnitSplitter
from edgevq.inputs.source import Chunk, Source
from edgevq.settings import Settings


def read_access_units(source: Source, settings: Settings) -> Iterator[AccessUnit]:
    splitter = AccessUnitSplitter(source.format, source.complete(settings))
    for data, time, is_config in (chunk for chunk in source.chunks if isinstance(chunk, Chunk)):
        yield from splitter.configure(data) if is_config else splitter.send(data, time)
    yield from splitter.flush()
