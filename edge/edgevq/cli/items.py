"""Turns the inputs of a command line into the videos to score."""

import atexit
import os
import shutil
import signal
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from edgevq.errors import InputError, UsageError, describe_os_error
from edgevq.inputs.folders import videos_in
from edgevq.inputs.locations import find_videos
from edgevq.inputs.programs import list_programs, title_of
from edgevq.inputs.reader import open_reader
from edgevq.inputs.source import Video
from edgevq.settings import Settings
from edgevq.support.secrets import shown_name

STANDARD_INPUT = "-"


@dataclass(frozen=True)
class Item:
    """One video: a whole input, or one of the several that an input holds."""

    input: str  # as it is shown, so without a URL's password
    settings: Settings
    part: Mapping[str, int | str] = field(default_factory=dict)  # keys of its JSON record
    title: str = ""  # the part, for people
    error: str = ""  # why it cannot be scored, where that is known already
    url: str = field(default="", repr=False)  # where it is, if not in the file named
    video: Video | None = field(default=None, repr=False)  # what a server or a manifest led to

    @property
    def label(self) -> str:
        return f"{self.input} [{self.title}]" if self.title else self.input


def input_named(name: str) -> str | BinaryIO:
    return sys.stdin.buffer if name == STANDARD_INPUT else name


def items_of(inputs: Sequence[str], settings: Settings, all_programs: bool = False) -> list[Item]:
    if inputs.count(STANDARD_INPUT) > 1:
        raise UsageError("standard input can be read only once")
    items: list[Item] = []
    for name in inputs:
        if name != STANDARD_INPUT and os.path.isdir(name):
            empty = Item(name, settings, error="there is no video in this folder")
            items += [item for path in videos_in(name) for item in _videos(path, settings)] or [
                empty
            ]
        else:
            items += _videos(name, settings)
    return [part for item in items for part in _programs(item)] if all_programs else items


def _whole(name: str, settings: Settings) -> Item:
    shown = shown_name(name)
    return Item(shown, settings, url="" if shown == name else name)


def _programs(item: Item) -> list[Item]:
    """An item for each video program. An input that has no programs stays whole."""
    if item.error:
        return [item]
    try:
        if not item.url and (item.input == STANDARD_INPUT or not os.path.isfile(item.input)):
            item = replace(item, url=_copy_of_pipe(item.input))
        # Of a playlist, the first segment will do.
        programs = list_programs(
            item.video or item.url or item.input, replace(item.settings, duration=0.001)
        )
    except InputError as error:
        return [replace(item, error=str(error))]
    return [
        replace(
            item,
            settings=replace(
                item.settings, program=program.number, program_pid=program.pid or None
            ),
            part={**item.part, "program": program.number, "service": program.name},
            title=", ".join(filter(None, (item.title, title_of(program)))),
        )
        for program in programs
    ] or [item]


def _copy_of_pipe(name: str) -> str:
    """A pipe can be read only once. The copy lasts until the command ends."""
    with open_reader(input_named(name)) as pipe:
        try:
            path = _temporary_path()
            with open(path, "wb") as copy:
                shutil.copyfileobj(pipe, copy)
        except OSError as error:
            cause = describe_os_error(error)
            raise InputError(f"cannot copy the pipe to a temporary file: {cause}") from error
    return path


def _temporary_path() -> str:
    """Where the system lets a file with no name be opened again, no signal can leave it behind."""
    import tempfile

    descriptor, path = tempfile.mkstemp(prefix="edgevq-")
    if os.path.exists(nameless := f"/proc/self/fd/{descriptor}"):
        os.remove(path)
        return nameless
    atexit.register(os.remove, path)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    return path


def _videos(name: str, settings: Settings) -> list[Item]:
    """A manifest gives its variants, from the highest bit rate down."""
    whole = _whole(name, settings)
    try:
        videos = find_videos(name, settings, settings.variant)
    except InputError as error:
        return [replace(whole, error=str(error))]
    return [
        replace(
            whole,
            settings=replace(settings, variant=str(video.number)) if video.number else settings,
            part={"variant": video.number} if video.number else {},
            title=video.title,
            url=name if video.is_remote else "",
            video=video,
        )
        for video in videos
    ] or [whole]
