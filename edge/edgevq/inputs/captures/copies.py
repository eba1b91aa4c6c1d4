"""Leaves out the copies of datagrams that a capture saw more than once.

A capture on several interfaces is written in batches, so a copy can come long after its original.
A stream may also repeat a datagram by itself, or be spread over the links of a bond.
"""

from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field

from edgevq.inputs.captures.addresses import Datagram

MAX_REMEMBERED = 1 << 16  # datagrams, where a flow was seen from several points
MAX_VANTAGES = 16

_RECENT = 128
_MAX_DOUBTFUL = 64


@dataclass
class _Vantage:
    index: int
    place: int | None = None  # among those passed on, of its last datagram, if that was a copy
    lead: int = 0  # high if it mirrors another; a bond's links share only filler
    doubtful: list[Datagram] = field(default_factory=list)  # new, though it lags


class CopyFilter:
    """`is_numbered` says that the reader can put a late datagram in its place, as with RTP."""

    def __init__(self, has_several_vantages: bool, is_numbered: bool) -> None:
        self._has_several, self._is_numbered = has_several_vantages, is_numbered
        self._previous = b""
        self._recent: OrderedDict[int, None] = OrderedDict()
        # For each payload: its last place, and how often each vantage has shown it.
        self._seen: OrderedDict[int, tuple[int, tuple[int, ...]]] = OrderedDict()
        self._vantages: dict[int, _Vantage] = {}
        self._passed = 0

    def read(self, datagram: Datagram) -> Iterator[bytes]:
        if self._is_echo(datagram):
            return
        if not self._has_several:
            yield datagram.payload
            return
        if datagram.vantage not in self._vantages and len(self._vantages) < MAX_VANTAGES:
            self._vantages[datagram.vantage] = _Vantage(len(self._vantages))
        vantage = self._vantages.get(datagram.vantage) or next(iter(self._vantages.values()))
        if self._is_copy(datagram, vantage):
            return
        vantage.doubtful.append(datagram)
        lags = vantage.place is not None and vantage.place < self._passed and not self._is_numbered
        if not lags or len(vantage.doubtful) > _MAX_DOUBTFUL:
            yield from self._pass_on(vantage)

    def finish(self) -> Iterator[bytes]:
        for vantage in self._vantages.values():
            yield from self._pass_on(vantage)

    def _is_echo(self, datagram: Datagram) -> bool:
        """A mirrored port shows the very same packet as it enters the switch and as it leaves."""
        key = hash(datagram)
        is_echo = key in self._recent and (
            datagram.identifier or datagram.payload == self._previous
        )
        self._previous = datagram.payload
        self._recent[key] = None
        if len(self._recent) > _RECENT:
            self._recent.popitem(last=False)
        return bool(is_echo)

    def _is_copy(self, datagram: Datagram, vantage: _Vantage) -> bool:
        """It is one if another vantage has shown the payload more often."""
        key = hash(datagram.payload)
        place, counts = self._seen.get(key, (0, (0,)))
        if sum(counts[vantage.index : vantage.index + 1]) == max(counts):
            return False
        self._seen[key] = (place, _one_more(counts, vantage.index))
        if max(counts) == 1:  # filler, which recurs, has no one place
            vantage.lead = min(vantage.lead + 2, _MAX_DOUBTFUL)
            vantage.place = place if vantage.lead > 2 else None
            vantage.doubtful.clear()  # only this vantage saw them, and their turn has gone
        return True

    def _pass_on(self, vantage: _Vantage) -> Iterator[bytes]:
        for datagram in vantage.doubtful:
            key = hash(datagram.payload)
            self._passed += 1
            self._seen[key] = (
                self._passed,
                _one_more(self._seen.pop(key, (0, ()))[1], vantage.index),
            )
            if len(self._seen) > MAX_REMEMBERED:
                self._seen.popitem(last=False)
            yield datagram.payload
        vantage.lead = max(vantage.lead - len(vantage.doubtful), -_MAX_DOUBTFUL)
        vantage.place, vantage.doubtful = None, []


def _one_more(counts: tuple[int, ...], index: int) -> tuple[int, ...]:
    padded = counts + (0,) * (index + 1 - len(counts))
    return (*padded[:index], padded[index] + 1, *padded[index + 1 :])
