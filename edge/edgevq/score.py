"""Scores a whole input in one call."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, BinaryIO

from edgevq.results import Frame, Result, Window
from edgevq.settings import Settings

if TYPE_CHECKING:
    from edgevq.inputs.source import Video


def score(
    input: str | os.PathLike[str] | BinaryIO | Video,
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
    # The package imports this module at once, and must load before the core is built.
    from edgevq.inputs import open_input
    from edgevq.inputs.feeding import score_source

    settings = dataclasses.replace(settings or Settings(), **options)
    with open_input(input, settings, on_progress) as source:
        return score_source(source, settings, on_frame, on_window, map_frames)
