"""Feeds an opened input to a meter, past any errors, and gives its result."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from edgevq._native import lib
from edgevq.core.context import warning_text
from edgevq.errors import InputError
from edgevq.inputs.programs import name_choice, with_programs
from edgevq.inputs.source import CUT_SHORT, Break, Source
from edgevq.meter import Meter
from edgevq.results import Frame, Result, Window
from edgevq.settings import Settings

# An input that has given an error, and no frame this many bytes later, is not read to its end.
PATIENCE_BYTES = 32 << 20


def score_source(
    source: Source,
    settings: Settings,
    on_frame: Callable[[Frame], object] | None = None,
    on_window: Callable[[Window], object] | None = None,
    map_frames: Iterable[int] = (),
) -> Result:
    def deliver(events: list[Frame | Window]) -> None:
        for event in events:
            if on_frame and isinstance(event, Frame):
                on_frame(event)
            elif on_window and isinstance(event, Window):
                on_window(event)

    with Meter(
        source.format,
        source.complete(settings),
        frames=on_frame is not None,
        windows=on_window is not None or settings.scores,
        map_frames=map_frames,
    ) as meter:
        meter.set_presentation(*source.presentation)
        failure = _read_all(source, meter, deliver)
        programs = meter.programs()
        if failure and not _has_frames(meter):
            raise with_programs(failure, programs, settings.program)
        result = meter.summary()
    if failure:
        result.warnings.append(f"part of the input was not scored: {failure}")
    said = {
        warning_text(lib.EDGEVQ_WARNING_TRUNCATED): CUT_SHORT in source.warnings,
        warning_text(lib.EDGEVQ_WARNING_OTHER_PROGRAMS): source.names_other_video,
    }
    result.warnings = [warning for warning in result.warnings if not said.get(warning)]
    name_choice(result.warnings, programs)
    result.warnings = list(dict.fromkeys([*source.warnings, *result.warnings]))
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
        for chunk in source.chunks:
            if isinstance(chunk, Break):
                attempt(meter.declare_loss, chunk.lost_seconds)
                continue
            data, time, is_config = chunk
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
