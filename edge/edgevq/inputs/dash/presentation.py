"""A whole manifest: its periods, and each variant's way through them."""

import dataclasses
import math
import time
from collections.abc import Iterator

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.dash.addressing import Listing, Window
from edgevq.inputs.dash.document import Element, read_document
from edgevq.inputs.dash.indexes import Fetch
from edgevq.inputs.dash.representation import Level, Representation, is_for_trick_play
from edgevq.inputs.playlists import (
    MAX_ADDRESS_BYTES,
    MAX_SEGMENTS,
    Fetched,
    MediaPlaylist,
    Resource,
    Segment,
    Variant,
    ranked,
    read_date,
    target_seconds,
)

MAX_PERIODS = 1000
MAX_REPRESENTATIONS = 20_000  # in all periods together

_MAX_PREDICTED = 300  # the newest segments that the clock is asked for
_RECENT = 30  # segments, the longest of which tells how long the next may take
_NOTHING = "urn:mpeg:dash:resolve-to-zero:2013"  # a remote period that stands for nothing


class Presentation:
    def __init__(self, fetched: Fetched) -> None:
        self._root = root = read_document(fetched.data)
        self._url, self._clock_offset = fetched.url, fetched.clock_offset
        self.is_live = root.get("type").lower() == "dynamic"
        # Where the next copy is to be fetched.
        self.location = next((place.text for place in root.all("Location")), "")
        self._remote_periods = 0
        self._all = list(self._read_periods())
        self._periods = [video for period in self._all if (video := _video_of(period))]
        if self._remote_periods and not self._periods:
            raise UnsupportedError("the manifest's periods lie in other files, which are not read")
        # An advert may have other variants than the programme, which lasts longer or has more.
        main = max(reversed(self._periods), key=self._weight, default=[])
        self.variants = ranked([source.variant for source in main], "manifest")

    def segments(self, variant: Variant, fetch: Fetch) -> MediaPlaylist:
        """Numbered on from the first one's $Number$. `fetch` is asked for the indexes of files."""
        window = self._window()
        sources = [
            min(period, key=lambda r: _distance(r.variant, variant)) for period in self._periods
        ]
        listings, room = [], MAX_SEGMENTS
        for source in reversed(sources):
            listing = Listing(source, window, fetch)
            if listing.length > room and not window:
                raise UnsupportedError(
                    f"the manifest is over the limit of {MAX_SEGMENTS:,} segments"
                )
            listings.append((listing, min(room, _MAX_PREDICTED if listing.is_predicted else room)))
            room -= min(listing.length, listings[-1][1])
        segments = _joined(listings[::-1])
        end = (segments[-1].date or 0.0) + segments[-1].seconds if segments else 0.0
        longest = max((s.seconds for s in segments[-_RECENT:] if not s.is_gap), default=0.0)
        is_final = not self._root.get("minimumUpdatePeriod") and end + 0.5 >= sources[-1].end
        is_ahead = bool(window and end > window.now + 1)  # it may list what is still to be made
        remote = f"periods that lie in other files were left out ({self._remote_periods})"
        return MediaPlaylist(
            segments,
            target_seconds(segments, max(longest, listings[0][0].usual_seconds)),
            is_ended=not window or is_final,
            is_predicted=not is_final
            and (is_ahead or any(listing.is_predicted for listing, _ in listings)),
            warnings=(remote,) * bool(self._remote_periods),
        )

    def files(self, fetch: Fetch) -> Iterator[Resource]:
        """Of every representation, audio and subtitles too."""
        room = 4 * MAX_SEGMENTS
        for source in (source for period in self._all for source in period):
            try:
                for segment in _joined([(Listing(source, self._window(), fetch), room)]):
                    yield from filter(None, (segment.media, segment.map))
                    room -= 1
            except InputError:
                continue  # a variant gets its error when it is scored

    def _weight(self, period: list[Representation]) -> float:
        seconds = period[0].end - period[0].start
        return len(period) if self.is_live else seconds

    def _window(self) -> Window | None:
        if not self.is_live:
            return None
        root = self._root
        if (start := read_date(root.get("availabilityStartTime"))) is None:
            raise root.fault("is dynamic, but has no availabilityStartTime that can be read")
        now = time.time() + self._clock_offset - start
        return Window(now - (root.seconds("timeShiftBufferDepth", False) or math.inf), now)

    def _read_periods(self) -> Iterator[list[Representation]]:
        root = self._root
        periods = [period for period in root.all("Period") if period.get("href") != _NOTHING]
        if len(periods) > MAX_PERIODS:
            raise UnsupportedError(f"the manifest is over the limit of {MAX_PERIODS} periods")
        top, end, count = Level(root).enter(root), 0.0, 0
        for period, following in zip(periods, [*periods[1:], None], strict=False):
            start = period.seconds("start")
            start = (end if end < math.inf else 0.0) if start is None else start
            end = _end_of(period, start, following, root)
            self._remote_periods += bool(period.get("href") and not period.first("AdaptationSet"))
            level, found = top.enter(period), []
            for group in period.all("AdaptationSet"):
                inner, is_trick = level.enter(group), is_for_trick_play(group)
                for element in group.all("Representation"):
                    if (count := count + 1) > MAX_REPRESENTATIONS:
                        limit = f"{MAX_REPRESENTATIONS:,} representations"
                        raise UnsupportedError(f"the manifest is over the limit of {limit}")
                    own = inner.enter(element)
                    found.append(
                        Representation(self._url, own, group, start, end, bool(following), is_trick)
                    )
            yield found


def _end_of(period: Element, start: float, following: Element | None, root: Element) -> float:
    seconds = period.seconds("duration")
    if following and (end := following.seconds("start")) is not None:
        return min(end, start + seconds) if seconds else end
    if seconds is not None:
        return start + seconds
    return (None if following else root.seconds("mediaPresentationDuration", False)) or math.inf


def _video_of(period: list[Representation]) -> list[Representation]:
    return [source for source in period if source.is_video and not source.is_for_trick_play]


def _distance(candidate: Variant, wanted: Variant) -> tuple[bool, bool, bool, float]:
    """Which representation of a period a player would go on with. Adverts reuse the same ids."""
    return (
        (candidate.id, candidate.resolution) != (wanted.id, wanted.resolution),
        candidate.codec != wanted.codec,
        candidate.resolution != wanted.resolution,
        abs(math.log((candidate.bandwidth + 1) / (wanted.bandwidth + 1))),
    )


def _joined(listings: list[tuple[Listing, int]]) -> list[Segment]:
    segments: list[Segment] = []
    room = MAX_ADDRESS_BYTES
    for listing, newest in listings:
        for place, segment in enumerate(listing.segments(newest)):
            if (room := room - sum(map(len, (segment.media.uri, *segment.media.mirrors)))) < 0:
                limit = f"{MAX_ADDRESS_BYTES >> 20} MiB"
                raise UnsupportedError(f"the manifest's addresses are over the limit of {limit}")
            if segments and (place == 0 or segment.sequence != segments[-1].sequence + 1):
                sequence = segments[-1].sequence + 1
                segment = dataclasses.replace(
                    segment, sequence=sequence, is_discontinuity=place == 0
                )
            segments.append(segment)
    return segments
