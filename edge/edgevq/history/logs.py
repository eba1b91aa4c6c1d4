"""Reads several logs in the order of their times, into a history for each stream."""

from __future__ import annotations

import contextlib
import itertools
import math
import os
from collections.abc import Callable, Iterable

from edgevq.errors import InputError, UnsupportedError
from edgevq.history.files import read_lines
from edgevq.history.lines import START, Stream, parse_line
from edgevq.history.streams import StreamHistory
from edgevq.support.wording import counted

MAX_STREAMS = 2000

_LINES_SEARCHED = 100  # for a log's first time


class Logs:
    def __init__(self) -> None:
        self._streams: dict[Stream, StreamHistory] = {}

    def read(self, name: str, warn: Callable[[str], None]) -> None:
        """What was read before an error is kept."""
        streams, taken, skipped, dropped = self._streams, 0, 0, 0
        for text in read_lines(name, warn):
            # A monitor that starts again appends to the line that was cut; a journal adds a prefix.
            if (start := text.rfind(START)) > 0:
                skipped += START in text[:start]
                text = text[start:]
            if not (line := parse_line(text)):
                skipped += bool(text.strip(b" \t\r\0"))
                continue
            taken += 1
            dropped = dropped or line[-1]
            (streams.get(line[0]) or self._add_stream(line[0])).add(line)
        if not taken:
            if skipped:
                raise InputError("this is not a log of `edgevq monitor --json`")
            warn("the log is empty")
        elif skipped:
            warn(f"left out {counted(skipped, 'line')} that the monitor did not write whole")
        if dropped:
            warn("the monitor dropped lines for a slow reader, so some time is missing")

    def histories(self) -> list[StreamHistory]:
        """The worst first. A multiplex that was split into its programs has no place of its own."""
        for history in self._streams.values():
            history.finish()
        split = {stream.input for stream in self._streams if stream.program is not None}
        kept = (h for h in self._streams.values() if h.watched or h.stream.input not in split)
        return sorted(kept, key=lambda h: (h.good_share, h.availability, h.vmaf or 0, h.title))

    def _add_stream(self, stream: Stream) -> StreamHistory:
        if len(self._streams) >= MAX_STREAMS:
            raise UnsupportedError(f"the logs are over the limit of {MAX_STREAMS:,} streams")
        history = self._streams[stream] = StreamHistory(stream)
        return history


def in_order_of_time(names: Iterable[str]) -> list[str]:
    """A shell lists rotated logs newest first. A file that is named twice is read once."""
    distinct = {os.path.realpath(name): name for name in names}
    return sorted(distinct.values(), key=_first_time)


def _first_time(name: str) -> float:
    if name != "-" and os.path.isfile(name):
        with contextlib.suppress(InputError):
            for text in itertools.islice(read_lines(name, lambda _: None), _LINES_SEARCHED):
                if line := parse_line(text[max(text.rfind(START), 0) :]):
                    return line[1]
    return math.inf
