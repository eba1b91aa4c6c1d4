"""Names the floats that the binding hands out of each frame, for training the networks."""

from __future__ import annotations

import itertools
from typing import Any

from edgevq._native import ffi, lib


def by_name(rows: bytes) -> dict[str, Any]:
    """An array for each name, by frame, and then by cell if it is a cell's."""
    import numpy as np

    table = np.frombuffer(rows, np.float32).reshape(-1, lib.evq_traced_floats())
    named, start = {}, 0
    for group in itertools.takewhile(bool, map(lib.evq_traced_group_at, itertools.count())):
        end = start + group.cells * group.count
        for index in range(group.count):
            name = (ffi.string(group.prefix) + ffi.string(group.names[index])).decode()
            values = table[:, start + index : end : group.count]
            named[name] = values if group.cells > 1 else values[:, 0]
        start = end
    return named
