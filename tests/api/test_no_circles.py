"""Includes and imports point one way, between files and between folders."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

from support import ROOT

PACKAGES = [ROOT / "edge" / "edgevq", ROOT / "export" / "edgevq_export", ROOT / "firmware_sim"]


def c_texts():
    core = ROOT / "csrc"
    return {
        path.relative_to(core).parts: re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.DOTALL)
        for path in (*core.rglob("*.[ch]"), *core.rglob("*.def"))
    }


def c_includes():
    """A source and its header count as one file."""
    texts, graph = c_texts(), {}
    stems = {name: (*name[:-1], Path(name[-1]).stem) for name in texts}
    for name, text in texts.items():
        paths = re.findall(r'^#include "(.+)"', text, re.MULTILINE)
        others = {stems.get(Path(path).parts) for path in paths}
        graph.setdefault(stems[name], set()).update(others - {None, stems[name]})
    return graph


def c_calls():
    """From each source to those whose functions it names."""
    sources = {name: text for name, text in c_texts().items() if name[-1].endswith(".c")}
    definition = re.compile(r"^(?!static|EVQ_\w*INLINE)\w[^(=;\n]*?\b(\w+)\([^;{]*\{", re.MULTILINE)
    homes = {found: name for name, text in sources.items() for found in definition.findall(text)}
    return {
        name: set(map(homes.get, re.findall(r"\w+", text))) - {None, name}
        for name, text in sources.items()
    }


def python_graph():
    """Imports inside functions count too. A package's __init__ is one of its files."""
    paths = {
        path.relative_to(package.parent).with_suffix("").parts: path
        for package in PACKAGES
        for path in package.rglob("*.py")
    }

    def file_of(parts):
        return next((name for name in (parts, (*parts, "__init__")) if name in paths), None)

    def imported(node):
        if isinstance(node, ast.Import):
            return [file_of(tuple(alias.name.split("."))) for alias in node.names]
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            module = tuple(node.module.split("."))
            return [file_of((*module, alias.name)) or file_of(module) for alias in node.names]
        return []

    return {
        own: {name for node in ast.walk(ast.parse(path.read_text())) for name in imported(node)}
        - {None, own}
        for own, path in paths.items()
    }


def between_folders(graph):
    """Each edge joins the two entries, files or folders, at which its ends' paths part."""
    folded = {}
    for own, others in graph.items():
        for other in others:
            depth = next(
                (i for i, (a, b) in enumerate(zip(own, other, strict=False)) if a != b), None
            )
            if depth is not None:
                folded.setdefault(own[: depth + 1], set()).add(other[: depth + 1])
    return folded


def circle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return " -> ".join("/".join(name) for name in reversed(error.args[1]))
    return None


@pytest.mark.parametrize("read", [c_includes, c_calls, python_graph])
def test_no_circle(read):
    graph = read()
    assert sum(map(len, graph.values())) > 100
    assert circle_in(between_folders(graph)) is None


def test_a_circle_of_folders_is_found_where_the_files_have_none():
    graph = {("a", "one"): {("b", "one")}, ("b", "two"): {("a", "two")}}
    assert circle_in(graph) is None
    assert circle_in(between_folders(graph)) in ("a -> b -> a", "b -> a -> b")
