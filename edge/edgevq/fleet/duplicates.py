"""Knows a record again that comes twice, as one does whose acknowledgement was lost."""

MAX_SENDERS = 400_000  # that are remembered for certain; as many again may be

_DEPTH = 64  # of a sender's latest sequence numbers
_MASK = (1 << _DEPTH) - 1


class Duplicates:
    """For each sender it keeps the highest number, and a bit for each of those just below it.

    Senders that have not been heard for longest are forgotten, half of them at a time.
    """

    def __init__(self, max_senders: int = MAX_SENDERS) -> None:
        self._max_senders = max_senders
        self._recent: dict[int, int] = {}
        self._older: dict[int, int] = {}

    def is_new(self, device: str, run: int, sequence: int) -> bool:
        """A device sends its records in order, so one from far back has been seen before."""
        sender = hash((device, run))
        state = self._recent.get(sender) or self._older.pop(sender, 0)
        highest, seen = state >> _DEPTH, state & _MASK
        if sequence > highest:
            highest, seen = sequence, seen << min(sequence - highest, _DEPTH) & _MASK
        behind = highest - sequence
        is_new = behind < _DEPTH and not seen >> behind & 1
        if sender not in self._recent and len(self._recent) >= self._max_senders:
            self._older, self._recent = self._recent, {}
        self._recent[sender] = highest << _DEPTH | (seen | 1 << behind if is_new else seen)
        return is_new
