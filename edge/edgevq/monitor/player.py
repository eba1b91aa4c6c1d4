"""The buffer of a player that would fetch an HLS stream's segments when the monitor does."""

JOIN_TARGETS = 3  # RFC 8216, 6.3.3: a player starts three target durations from the end


class PlayerBuffer:
    def __init__(self) -> None:
        self._seconds = 0.0
        self._has_joined = False

    def add(self, seconds: float) -> None:
        self._seconds += seconds

    def reach_live_edge(self, target_seconds: float) -> None:
        """The first time, this puts the player where it would have started."""
        if not self._has_joined:
            self._has_joined = True
            self._seconds = JOIN_TARGETS * target_seconds

    def play(self, seconds: float) -> float:
        """Returns for how much of that time the buffer was empty."""
        played = min(seconds, self._seconds)
        self._seconds -= played
        return seconds - played
