"""Tells whether two files show the same video, from a thumbnail of their opening picture."""

from __future__ import annotations

import contextlib
import os
import statistics
from itertools import islice

from edgevq.errors import Error
from edgevq.inputs import open_input
from edgevq.inputs.access_units import read_access_units
from edgevq.report.decoding import decoded_pictures
from edgevq.settings import Settings

_WIDTH, _HEIGHT = 16, 9
_MOST_UNITS = 150  # that are searched for a picture, where a video fades in
_LEAST_SPREAD = 8.0  # of green; a flatter picture could be any video's
# Rungs may differ in a caption. About one pair of unrelated scenes in 2,000 gets this far.
_LEAST_CORRELATION = 0.82


def thumbnail(path: str, settings: Settings) -> bytes | None:
    """The RGB of the first picture that shows something. None if no picture can be had."""
    if path == "-" or not os.path.isfile(path):
        return None
    with contextlib.suppress(Error, ImportError), open_input(path, settings) as source:
        for picture in decoded_pictures(islice(read_access_units(source, settings), _MOST_UNITS)):
            plane = picture.reformat(_WIDTH, _HEIGHT, "rgb24", interpolation="AREA").planes[0]
            data, stride = bytes(plane), plane.line_size
            pixels = b"".join(data[row * stride :][: 3 * _WIDTH] for row in range(_HEIGHT))
            if statistics.pstdev(pixels[1::3]) >= _LEAST_SPREAD:
                return pixels
    return None


def are_alike(first: bytes | None, second: bytes | None) -> bool:
    if first is None or second is None:
        return False
    return statistics.correlation(first, second) >= _LEAST_CORRELATION
