"""Includes point one way among the estimates, the features and the model."""

import re
from graphlib import TopologicalSorter

import pytest

from support import ROOT

FOLDERS = ("estimate", "features", "model")


@pytest.mark.parametrize("part_of", [lambda name: name.split("/")[0], lambda name: name[:-2]])
def test_there_is_no_circle_of_folders_or_of_files(part_of):
    graph = {}
    for path in (path for name in FOLDERS for path in (ROOT / "csrc" / name).rglob("*.[ch]")):
        own = part_of(path.relative_to(ROOT / "csrc").as_posix())
        used = map(part_of, re.findall(r'#include "(\S+\.h)"', path.read_text()))
        graph.setdefault(own, set()).update(set(used) - {own})
    assert len(list(TopologicalSorter(graph).static_order())) > len(FOLDERS)
