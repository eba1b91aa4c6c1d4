"""Puts the bytes of one direction of a TCP connection in order."""

import heapq
from collections.abc import Iterator

_PERIOD = 1 << 32
_FARTHEST = 1 << 30  # more than any window, so another connection's number


class TcpStream:
    """Gives runs of bytes, each with the number of bytes that are missing before it."""

    def __init__(self, sequence: int) -> None:
        self.first_sequence = self._next = sequence  # the second counts on past the period
        self.held_bytes = 0
        self._held: list[tuple[int, bytes]] = []

    def owns(self, sequence: int) -> bool:
        return abs(self._place_of(sequence) - self._next) < _FARTHEST

    def add(self, sequence: int, data: bytes) -> Iterator[tuple[int, bytes]]:
        heapq.heappush(self._held, (self._place_of(sequence), data))
        self.held_bytes += _cost(data)
        return self._release()

    def skip_hole(self) -> Iterator[tuple[int, bytes]]:
        """Gives up on the first bytes that are missing."""
        missing = self._held[0][0] - self._next
        self._next += missing
        return self._release(missing)

    def _place_of(self, sequence: int) -> int:
        return self._next + (sequence - self._next + _PERIOD // 2) % _PERIOD - _PERIOD // 2

    def _release(self, missing: int = 0) -> Iterator[tuple[int, bytes]]:
        while self._held and self._held[0][0] <= self._next:
            place, data = heapq.heappop(self._held)
            self.held_bytes -= _cost(data)
            if new := data[self._next - place :]:  # a retransmission may overlap what has come
                self._next += len(new)
                yield missing, new
                missing = 0


def _cost(data: bytes) -> int:
    return len(data) + 128  # with Python's own share, so that tiny segments are bounded too
