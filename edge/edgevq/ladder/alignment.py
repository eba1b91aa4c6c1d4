"""Whether a player can change rung where a segment starts.

Further key frames, such as an encoder adds at a change of scene, need not line up.
"""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from edgevq.ladder.rung import Finding, Rung
from edgevq.support.wording import clock

_REORDERING_SECONDS = 0.15  # by so much the clocks of rungs with and without B frames differ
_MOST_MISSED = 0.2  # of the places to change at


class _Marks(NamedTuple):
    """In seconds, up to the first leap of the clock."""

    keys: list[float]
    entries: list[float]  # the key frames at which its segments start
    end: float
    tolerance: float


def misaligned(rungs: Sequence[Rung]) -> Iterator[tuple[Rung, Finding]]:
    """Those at odds with the rung that most others agree with."""
    marks = {rung: found for rung in rungs if (found := _marks(rung))}
    misses = {
        rung: {other: _first_miss(marks[rung], marks[other]) for other in marks} for rung in marks
    }
    if not marks:
        return
    model = max(marks, key=lambda rung: list(misses[rung].values()).count(None))
    for rung, time in misses[model].items():
        if time is not None:
            text = (
                f"its key frames do not line up with those of {model.title}, first at "
                f"{clock(time)}, so players cannot change cleanly. Force key frames at the same "
                "times in every rung"
            )
            yield rung, Finding("manifest", text)


def _marks(rung: Rung) -> _Marks | None:
    delivery, times = rung.delivery, rung.seen.key_times
    if not delivery or not times or rung.has_loss or not rung.result.fps > 0:
        return None
    parts = [part for part in delivery.segments if part.start is not None]
    parts = parts[:1] + list(itertools.takewhile(lambda part: not part.after_break, parts[1:]))
    if not parts or not abs(times[0]) < float("inf"):
        return None
    # Recordings start together whatever their clocks say. Live rungs may be joined apart.
    origin = 0.0 if delivery.is_recording else times[0]
    tolerance = 0.6 / rung.result.fps if delivery.is_recording else _REORDERING_SECONDS
    starts = [origin + (part.start or 0.0) - (parts[0].start or 0.0) for part in parts]
    end = starts[-1] + parts[-1].seconds
    keys = [origin]
    for time in (origin + time - times[0] for time in times[1:]):
        if not keys[-1] < time < end:
            break
        keys.append(time)
    entries = [start for start in starts if _holds(keys, start, _REORDERING_SECONDS)]
    entries = [_nearest(keys, start) for start in entries]
    return _Marks(keys, entries if 2 * len(entries) > len(starts) else keys, end, tolerance)


def _first_miss(a: _Marks, b: _Marks) -> float | None:
    """From the start of what both hold. None if they agree."""
    tolerance = max(a.tolerance, b.tolerance)
    start, end = max(a.keys[0], b.keys[0]), min(a.end, b.end)
    places = [
        (time, _holds(other.keys, time, tolerance))
        for own, other in ((a, b), (b, a))
        for time in own.entries
        if start + tolerance < time < end - _REORDERING_SECONDS
    ]
    missed = [time for time, is_shared in places if not is_shared]
    return min(missed) - start if len(missed) > _MOST_MISSED * len(places) else None


def _nearest(times: list[float], time: float) -> float:
    place = bisect.bisect(times, time)
    return min(times[max(place - 1, 0) : place + 1], key=lambda other: abs(other - time))


def _holds(times: list[float], time: float, tolerance: float) -> bool:
    return abs(_nearest(times, time) - time) <= tolerance
