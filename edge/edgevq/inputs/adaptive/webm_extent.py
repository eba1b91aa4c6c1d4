"""The extent of a WebM segment, from the times of its blocks. In DASH it has one track."""

import contextlib

from edgevq.inputs import ebml
from edgevq.inputs.adaptive.extent import EMPTY, Extent


def webm_extent(header: bytes, data: bytes) -> Extent:
    tick = 1e-3
    with contextlib.suppress(LookupError):
        tick = ebml.tick_seconds(header)
    cluster_time, times, is_cut = 0, [], False
    for kind, span in ebml.walk(data, entered=(ebml.CLUSTER, ebml.BLOCK_GROUP)):
        is_cut |= span.end > len(data)
        if kind == ebml.CLUSTER_TIME:
            cluster_time = ebml.number(data, span)
        elif kind in ebml.BLOCKS and span.start < span.end <= len(data):
            at = span.start + 9 - data[span.start].bit_length()  # after its track's number
            times.append(cluster_time + int.from_bytes(data[at : at + 2], "big", signed=True))
    if len(times) < 2:
        return EMPTY if is_cut or not times else Extent(times[0] * tick)
    seconds = (max(times) - min(times)) * tick * len(times) / (len(times) - 1)
    return Extent(min(times) * tick, seconds, seconds, is_cut=is_cut)
