"""Scores a whole input in one call."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Iterable
from typing import Any, BinaryIO

from edgevq._native import lib
from edgevq.context import warning_text
from edgevq.errors import InputError
from edgevq.inputs import open_input
from edgevq.meter import Meter
from edgevq.results import Frame, Result, Window
from edgevq.settings import Settings
from edgevq.source import CUT_SHORT, Source

# An input that has given an error, and no frame this many bytes later, is not read to its end.
PATIENCE_BYTES = 32 << 20


def score(
    input: str | os.PathLike[str] | BinaryIO,
    settings: Settings | None = None,
    *,
    on_frame: Callable[[Frame], object] | None = None,
    on_window: Callable[[Window], object] | None = None,
    on_progress: Callable[[int, int | None], object] | None = None,
    map_frames: Iterable[int] = (),
    **options: Any,
) -> Result:
    """Scores a path or a binary file, whose format is told from its content.

    `options` are fields of `Settings`. `on_progress` is given the bytes read and, if it is known,
    the input's size. An exception from a callback stops the work and reaches the caller.
    """
    settings = dataclasses.replace(settings or Settings(), **options)

    def deliver(events: list[Frame | Window]) -> None:
        for event in events:
            if on_frame and isinstance(event, Frame):
                on_frame(event)
            elif on_window and isinstance(event, Window):
                on_window(event)

    with (
        open_input(input, settings, on_progress) as source,
        Meter(
            source.format,
            settings,
            fps=settings.fps or source.frame_rate,
            frames=on_frame is not None,
            windows=on_window is not None,
            map_frames=map_frames,
        ) as meter,
    ):
        failure = _read_all(source, meter, deliver)
        if failure and not _has_frames(meter):
            raise failure
        result = meter.summary()
    if failure:
        result.warnings.append(f"part of the input was not scored: {failure}")
    if CUT_SHORT in source.warnings:  # the core may have seen the same cut
        repeat = warning_text(lib.EDGEVQ_WARNING_TRUNCATED)
        result.warnings = [warning for warning in result.warnings if warning != repeat]
    result.warnings[:0] = source.warnings
    return result


def _read_all(
    source: Source, meter: Meter, deliver: Callable[[list[Frame | Window]], None]
) -> InputError | None:
    """Feeds the meter and flushes it. Returns the first error, which need not spoil the rest."""
    failures: list[InputError] = []

    def attempt(step: Callable[..., list[Frame | Window] | None], *arguments: object) -> bool:
        try:
            events = step(*arguments)
        except InputError as error:
            failures[:] = failures or [error]
            return False
        if events:
            deliver(events)
        return True

    bytes_since_check = 0
    try:
        for data, time, is_config in source.chunks:
            if is_config:
                attempt(meter.configure, data)
            else:
                attempt(meter.feed, data, time)
            bytes_since_check += len(data) if failures else 0
            if bytes_since_check > PATIENCE_BYTES:
                if not _has_frames(meter):
                    break
                bytes_since_check = 0
    except InputError as error:
        failures.append(error)
    if not attempt(meter.flush):
        attempt(meter.flush)  # collects what the failed call had completed
    return failures[0] if failures else None


def _has_frames(meter: Meter) -> bool:
    try:
        meter.summary()
    except InputError:
        return False
    return True
