"""Find a model by its shipped name or its file, and read it."""

from __future__ import annotations

import os
from pathlib import Path

from edgevq.model import json_format
from edgevq.model.graph import Model, ModelError

SHIPPED_FOLDER = Path(__file__).parent.parent / "models"


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED_FOLDER.glob("*.json"))


def load_model(source: str | os.PathLike[str]) -> Model:
    """Read a shipped model by name, or a model file."""
    name = os.fspath(source)
    path = SHIPPED_FOLDER / f"{name}.json" if name in shipped_names() else Path(name)
    try:
        return json_format.loads(path.read_bytes())
    except OSError as error:
        raise ModelError(f"model {name}: {error.strerror}") from None
