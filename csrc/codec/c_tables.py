"""Writes a standard's tables as C. Each codec's write_tables.py says which, and in what form."""

import json
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def load(folder: Path) -> dict[str, Any]:
    """The tables of a folder by name. Each JSON file is a list of {name, shape, values}."""
    return {
        table["name"]: table["values"]
        for path in sorted(folder.glob("*.json"))
        for table in json.loads(path.read_text("utf-8"))
    }


def flat(values: Any) -> list[int]:
    return [n for value in values for n in flat(value)] if isinstance(values, list) else [values]


def braces(values: Any) -> str:
    return "{" + ", ".join(map(braces, values)) + "}" if isinstance(values, list) else str(values)


def array(element: str, name: str, values: Any) -> str:
    """The definition of a constant array, whose dimensions are those of the nested lists."""
    dimensions, inner = "", values
    while isinstance(inner, list):
        dimensions, inner = f"{dimensions}[{len(inner)}]", inner[0]
    return f"const {element} {name}{dimensions} = {braces(values)};"


def write(path: Path, script: str, header: str, definitions: Iterable[str]) -> None:
    """`script` and `header` are paths under csrc. The layout is clang-format's."""
    opening = f'/* Written by {script}. Do not edit. */\n#include "{header}"'
    path.write_text("\n\n".join([opening, *definitions]) + "\n", "ascii")
    subprocess.run(["clang-format", "-i", path], check=True)
