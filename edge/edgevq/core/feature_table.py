"""The core's table of features."""

from typing import NamedTuple

from edgevq._native import ffi, lib
from edgevq.settings import PROBES


class Feature(NamedTuple):
    name: str
    unit: str
    meaning: str
    probes: tuple[str, ...]  # those that supply it


def _read_feature(index: int) -> Feature:
    entry = lib.edgevq_feature_at(index)
    name, unit, meaning = (ffi.string(s).decode() for s in (entry.name, entry.unit, entry.meaning))
    probes = tuple(probe for bit, probe in enumerate(PROBES) if entry.probes >> bit & 1)
    return Feature(name, unit, meaning, probes)


# In the core's order.
FEATURES = {entry.name: entry for entry in map(_read_feature, range(lib.edgevq_feature_count()))}
