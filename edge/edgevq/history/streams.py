"""Adds up one stream's lines: its availability, its good seconds and its incidents."""

from __future__ import annotations

import heapq
import math
from datetime import datetime, timezone
from typing import Any, NamedTuple

from edgevq.history.lines import SUMMARY, Line, Stream
from edgevq.history.timeline import Timeline
from edgevq.inputs.programs import Program, title_of
from edgevq.support.secrets import shown_name
from edgevq.support.shares import MOST_OF_A_WINDOW
from edgevq.support.wording import POOR

GOOD = "good"
KINDS = ("outage", "black", "damaged", "still", "poor")  # the gravest first
INCIDENT_SECONDS = 10
MOST_INCIDENTS = 1000  # of one stream; the longest are kept

_OUTAGE, _BLACK, _DAMAGED, _STILL, _POOR = (1 << place for place in range(len(KINDS)))
_POOR_VMAF = POOR["vmaf"]
_DOWN = ("silent", "no_video", "failed")
_LONGEST_PAUSE = 120.0  # between two lines; after more, the monitor was not running
_SETTLED_WINDOWS = 3  # by then, a stream has shown all that it will of an outage
_ROUNDING = 0.01


class Incident(NamedTuple):
    seconds: float
    start: float
    kind: str


class StreamHistory:
    """Lines in a row with the same faults make a run, and the slower sums are done run by run."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.seconds = dict.fromkeys((GOOD, *KINDS), 0.0)  # each second under its gravest fault
        self.timeline = Timeline()
        self.incident_count = 0
        self.first, self.last = math.inf, -math.inf
        self._incidents: list[Incident] = []
        self._open: dict[str, Incident] = {}
        self._points = self._scored = 0.0
        self._faults, self._run_start, self._run_seconds = 0, 0.0, 0.0
        self._status = SUMMARY
        self._time = self._clock = 0.0  # of the last line; and where its video ended
        self._silence, self._clean_windows = 0.0, 0  # what the windows may yet show of an outage

    def add(self, line: Line) -> None:
        _, time, status, seconds, vmaf, is_damaged, outage, black, still, _ = line
        pause = time - self._time
        if self._status == "failed" and status == SUMMARY and pause > 0:
            self._extend(_OUTAGE, time, pause)  # it was given up, and had no more lines
        elif self._status == SUMMARY or not -_LONGEST_PAUSE < pause < _LONGEST_PAUSE + seconds:
            self.finish()
            self._clock, pause = time - seconds, 0.0 if self._status != SUMMARY else seconds
        self._time, self._status = time, status
        if status == "ok":
            # Lines come in a rush from a file or a segment, and then their times say little.
            self._clock = end = self._clock + seconds if 4 * pause < seconds else time
            if outage or self._silence:
                self._add_shown_outage(end - seconds + outage, outage)
                seconds = max(seconds - outage, 0.0)
            most = MOST_OF_A_WINDOW * seconds
            faults = _BLACK if black > most else _STILL if still > most else 0
            faults |= (
                _DAMAGED if is_damaged else _POOR if vmaf < _POOR_VMAF and black <= most else 0
            )
            if vmaf >= 0:
                self._points += vmaf * seconds
                self._scored += seconds
            self._extend(faults, end, seconds)
        elif status in _DOWN:
            seconds, self._clock = seconds or max(pause, 0.0), time
            self._silence, self._clean_windows = self._silence + seconds, 0
            self._extend(_OUTAGE, time, seconds)

    def finish(self) -> None:
        """Nothing that follows continues what came before."""
        self._end_run(0)
        self._silence = 0.0

    @property
    def title(self) -> str:
        name, number, service = self.stream
        program = "" if number is None else f" [{title_of(Program(number, service, ''))}]"
        return shown_name(name) + program

    @property
    def watched(self) -> float:
        return sum(self.seconds.values())

    @property
    def availability(self) -> float:
        """A stream that was never seen is not available."""
        return 1 - self.seconds["outage"] / self.watched if self.watched else 0.0

    @property
    def good_share(self) -> float:
        return self.seconds[GOOD] / self.watched if self.watched else 0.0

    @property
    def vmaf(self) -> float | None:
        return self._points / self._scored if self._scored else None

    @property
    def incidents(self) -> list[Incident]:
        return sorted(self._incidents, key=lambda incident: incident.start)

    def to_json(self) -> dict[str, Any]:
        name, program, service = self.stream
        return {
            "input": shown_name(name),
            **({} if program is None else {"program": program, "service": service}),
            "start": _iso_time(self.first) if self.watched else None,
            "end": _iso_time(self.last) if self.watched else None,
            "seconds": round(self.watched, 3),
            "availability": round(self.availability, 6),
            "good_share": round(self.good_share, 6),
            "vmaf": None if self.vmaf is None else round(self.vmaf, 2),
            "fault_seconds": {kind: round(self.seconds[kind], 3) for kind in KINDS},
            "incident_count": self.incident_count,
            "incidents": [
                {"kind": kind, "start": _iso_time(start), "seconds": round(seconds, 3)}
                for seconds, start, kind in self.incidents
            ],
        }

    def _add_shown_outage(self, end: float, outage: float) -> None:
        """The stream's time stamps may show an outage that the clock has shown. It counts once."""
        known = min(outage, self._silence)
        self._extend(_OUTAGE, end, outage - known)
        self._clean_windows = 0 if outage else self._clean_windows + 1
        self._silence = self._silence - known if self._clean_windows < _SETTLED_WINDOWS else 0.0

    def _extend(self, faults: int, end: float, seconds: float) -> None:
        if seconds <= 0:
            return
        if faults != self._faults:
            self._end_run(faults)
        if not self._run_seconds:
            self._run_start = end - seconds
        self._run_seconds += seconds

    def _end_run(self, following: int) -> None:
        start, seconds = self._run_start, self._run_seconds
        kinds = [kind for place, kind in enumerate(KINDS) if self._faults >> place & 1]
        if seconds:
            gravest = kinds[0] if kinds else GOOD
            self.seconds[gravest] += seconds
            self.timeline.add(start, seconds, gravest)
            self.first, self.last = min(self.first, start), max(self.last, start + seconds)
        for kind in kinds:
            before = self._open.pop(kind, None) or Incident(0.0, start, kind)
            incident = Incident(before.seconds + seconds, before.start, kind)
            if following >> KINDS.index(kind) & 1:
                self._open[kind] = incident
            elif incident.seconds >= INCIDENT_SECONDS - _ROUNDING:
                self.incident_count += 1
                is_full = len(self._incidents) >= MOST_INCIDENTS
                (heapq.heappushpop if is_full else heapq.heappush)(self._incidents, incident)
        self._faults, self._run_seconds = following, 0.0


def utc_time(time: float, form: str = "%Y-%m-%d %H:%M:%S") -> str:
    return datetime.fromtimestamp(time, timezone.utc).strftime(form)


def _iso_time(time: float) -> str:
    return datetime.fromtimestamp(time, timezone.utc).isoformat("T", "milliseconds")
