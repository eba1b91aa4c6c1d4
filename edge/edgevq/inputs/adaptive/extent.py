"""How much a segment holds, and whether its end is missing, by its container alone.

The core finds a cut from the segment after it. Before an advert, and at the end, there is none.
"""

from typing import NamedTuple

CLOCK_SECONDS = 2**33 / 90_000  # after which MPEG-TS time stamps start again
MAX_UNITS = 200_000  # frames or fragments that are looked at


class Extent(NamedTuple):
    """Times are in seconds."""

    start: float | None = None  # the first frame's decoding time
    seconds: float | None = None  # of the longest track, as far as it is whole
    video_seconds: float = 0.0
    has_video: bool = True
    is_cut: bool = False  # its own sizes prove it
    looks_cut: bool = False  # it ends as whole segments seldom do


EMPTY = Extent(seconds=0.0, has_video=False, is_cut=True)
