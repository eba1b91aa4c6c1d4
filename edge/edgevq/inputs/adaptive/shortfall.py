"""Judges a segment that holds less than its playlist says.

That alone proves no loss: lengths are rounded or made up, and a still picture sends no frames.
"""

from edgevq.inputs.adaptive.events import Missing, Remark
from edgevq.inputs.adaptive.extent import Extent
from edgevq.inputs.playlists import Segment

IS_CUT = "it is cut short"

# By how many seconds a segment may fall short, with proof of a cut, a sign of one, or neither.
_WITH_PROOF, _WITH_SIGN, _WITH_NEITHER = 0.01, 0.1, 0.5


class Shortfalls:
    def __init__(self) -> None:
        self._slack = 0.0  # the most by which a segment that seemed whole has fallen short
        self._has_history = False

    def lost_seconds(self, segment: Segment, extent: Extent) -> float:
        """Of the video, where the segment is cut short."""
        short = _short_by(segment, extent)
        has_sign = extent.looks_cut and not segment.is_nominal
        if (extent.is_cut and short > _WITH_PROOF) or (
            has_sign and short > self._slack + _WITH_SIGN
        ):
            return segment.seconds - extent.video_seconds
        return 0.0

    def note_whole(self, segment: Segment, extent: Extent) -> Missing | Remark | None:
        """What to say of it, should no segment follow that would show the core a cut."""
        if segment.is_nominal or not extent.has_video:
            return None
        short, slack, has_history = _short_by(segment, extent), self._slack, self._has_history
        self._slack, self._has_history = max(slack, short), True
        if short <= slack + _WITH_NEITHER:
            return None
        # Rounding explains under a second, and the lengths before were true.
        if has_history and slack < _WITH_SIGN and short >= min(0.999, 0.75 * segment.seconds):
            return Missing(1, segment.seconds - extent.video_seconds, IS_CUT)
        return Remark(
            f"segment {segment.sequence} lasts {extent.seconds:.3g} s, and not "
            f"{segment.seconds:.3g} s as its playlist says; it may be cut short"
        )


def _short_by(segment: Segment, extent: Extent) -> float:
    return 0.0 if extent.seconds is None else segment.seconds - extent.seconds
