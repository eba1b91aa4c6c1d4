"""How one stream's time was spent, in a bounded number of equal slots."""

from __future__ import annotations

from collections import defaultdict

MOST_SLOTS = 480


class Timeline:
    """A slot's number times `width` is its start. The width doubles as the log grows."""

    def __init__(self) -> None:
        self.width = 1
        self.slots: defaultdict[int, defaultdict[str, float]] = defaultdict(
            lambda: defaultdict(float)
        )

    def add(self, start: float, seconds: float, kind: str) -> None:
        while len(self.slots) + seconds / self.width > MOST_SLOTS:
            self.widen()
        end = start + seconds
        for slot in range(int(start // self.width), int(end // self.width) + 1):
            if (part := min(end, (slot + 1) * self.width) - max(start, slot * self.width)) > 0:
                self.slots[slot][kind] += part

    def widen(self) -> None:
        narrow, self.slots = self.slots, defaultdict(lambda: defaultdict(float))
        self.width *= 2
        for slot, kinds in narrow.items():
            for kind, seconds in kinds.items():
                self.slots[slot // 2][kind] += seconds
