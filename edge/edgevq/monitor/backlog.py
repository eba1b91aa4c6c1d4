"""The bounded queue from the thread that receives to the one that scores."""

import collections
import threading
from dataclasses import dataclass, field

from edgevq.inputs.source import Break, Chunk, Presentation

MAX_BYTES = 16 << 20
_ITEM_OVERHEAD = 200  # so that tiny datagrams are bounded too


@dataclass(frozen=True)
class Start:
    """What follows is a new stream, in one of the meter's formats."""

    format: str
    parameter_sets: bytes = b""  # that came out of band, and hold until the next start
    presentation: Presentation = field(default_factory=Presentation)


@dataclass(frozen=True)
class Datagrams:
    datagrams: list[bytes]


@dataclass(frozen=True)
class Dropped:
    """The monitor itself failed to keep so many datagrams here."""

    count: int


@dataclass(frozen=True)
class Unusable:
    """Data arrived that cannot be passed on, for this reason."""

    reason: str


@dataclass(frozen=True)
class Disconnected:
    reason: str
    retry_seconds: float
    resumes: bool = False  # the next session goes on where this one broke


@dataclass(frozen=True)
class Notice:
    text: str


@dataclass(frozen=True)
class Download:
    """An HLS segment has arrived, and its chunks follow."""

    sequence: int
    seconds: float
    download_seconds: float


@dataclass(frozen=True)
class LostSegments:
    count: int
    seconds: float
    notice: str


@dataclass(frozen=True)
class PlaylistState:
    target_seconds: float
    age: float  # seconds since it last gained a segment
    is_stalled: bool
    is_at_live_edge: bool  # all that it lists has been read


@dataclass(frozen=True)
class End:
    """The stream is over, or its inlet has failed for good."""

    error: BaseException | None = None


PlaylistItem = Download | LostSegments | PlaylistState
Item = (
    Chunk
    | Datagrams
    | Start
    | Break
    | Dropped
    | Unusable
    | Disconnected
    | Notice
    | PlaylistItem
    | End
)


def size_of(item: Item) -> int:
    if isinstance(item, Datagrams):
        return _ITEM_OVERHEAD * len(item.datagrams) + sum(map(len, item.datagrams))
    return _ITEM_OVERHEAD + (len(item.data) if isinstance(item, Chunk) else 0)


class Backlog:
    def __init__(self, max_bytes: int = MAX_BYTES) -> None:
        self.closed = threading.Event()  # tells the inlet to stop
        self.chunks = 0  # how many have been put
        self._max_bytes = max_bytes
        self._items: collections.deque[Item] = collections.deque()
        self._bytes = 0
        self._overflowing = False
        self._changed = threading.Condition()

    def put(self, item: Item) -> None:
        """Waits for room: for a sender that can be held back."""
        with self._changed:
            self._changed.wait_for(lambda: self._bytes < self._max_bytes or self.closed.is_set())
            self._append(item)

    def offer(self, item: Item) -> None:
        """Never waits. With no room datagrams are dropped, and their place is marked."""
        with self._changed:
            # Dropping until half is free leaves a few long gaps instead of many short ones.
            self._overflowing = self._bytes >= self._max_bytes // (2 if self._overflowing else 1)
            if self._overflowing and isinstance(item, Unusable):
                return
            if self._overflowing and isinstance(item, Datagrams):
                item = Dropped(len(item.datagrams))
            last = self._items[-1] if self._items else None
            if isinstance(item, Dropped) and isinstance(last, Dropped):
                self._items[-1] = Dropped(last.count + item.count)
            else:
                self._append(item)

    def take(self, timeout: float) -> Item | None:
        with self._changed:
            if not self._items and not self._changed.wait_for(lambda: self._items, timeout):
                return None
            item = self._items.popleft()
            self._bytes -= size_of(item)
            self._changed.notify_all()
            return item

    def close(self) -> None:
        with self._changed:
            self.closed.set()
            self._changed.notify_all()

    def _append(self, item: Item) -> None:
        self.chunks += isinstance(item, Datagrams) or (
            isinstance(item, Chunk) and not item.is_config
        )
        self._items.append(item)
        self._bytes += size_of(item)
        self._changed.notify_all()
