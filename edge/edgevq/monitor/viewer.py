"""A viewer who has watched since the stream's first picture: outages, stalls and `session_mos`."""

import math

from edgevq.monitor.player import PlayerBuffer
from edgevq.monitor.reports import Totals
from edgevq.results import Window
from edgevq.session import Session

_SETTLED_WINDOWS = 3  # after an outage, its mark in the stream has shown by then
_LEAST_SECONDS = 1e-3


class Viewer:
    """A stall is an outage, or for HLS the time for which a player's buffer would be empty.

    The session is not the meter's, which knows nothing of the clock and ends with its format.
    """

    def __init__(self, totals: Totals) -> None:
        self.player: PlayerBuffer | None = None
        self._totals = totals
        self._session = Session()
        self._played = self._stalled_at = 0.0
        self._is_stalled = False
        self._by_clock = 0.0  # what the stream itself has not yet shown of the last outage
        self._clean_windows = _SETTLED_WINDOWS  # since the last outage

    def start_player(self, startup_seconds: float) -> PlayerBuffer:
        self._session.stall(startup_seconds, at=0)
        self.player = PlayerBuffer()
        return self.player

    def pass_time(self, seconds: float, outage: float) -> None:
        """`outage` may exceed `seconds`, since an outage is recognised only after a while."""
        self._totals.outage_seconds += outage
        self._by_clock += outage
        if outage:
            self._clean_windows = 0
        if stall := self.player.play(seconds) if self.player else outage:
            self._stall(stall, is_new=not self._is_stalled)
            self._is_stalled = True

    def video_returns(self) -> None:
        self._is_stalled = False

    def watch(self, window: Window) -> None:
        """The stream's time stamps may show an outage that the clock has shown. It counts once."""
        known = min(window.outage_seconds, self._by_clock)
        if unknown := window.outage_seconds - known:
            self._totals.outage_seconds += unknown
            self._stall(unknown, is_new=self._clean_windows > 0 and not self._by_clock)
        self._clean_windows = 0 if window.outage_seconds else self._clean_windows + 1
        self._by_clock = 0.0 if self._clean_windows >= _SETTLED_WINDOWS else self._by_clock - known
        seconds, mos = window.seconds - window.outage_seconds, window.scores.get("mos", math.nan)
        if seconds > _LEAST_SECONDS and 1 <= mos <= 5:  # a user's model may have no such score
            self._session.play(mos, seconds)
            self._played += seconds

    def session_mos(self) -> float | None:
        return self._session.summary().scores["session_mos"] if self._played else None

    def _stall(self, seconds: float, is_new: bool) -> None:
        if is_new or not self._totals.stalls:
            self._totals.stalls += 1
            self._stalled_at = self._played
        self._totals.stall_seconds += seconds
        if self._stalled_at:  # the wait for a sender says only when the monitor was started
            self._session.stall(seconds, at=self._stalled_at)
