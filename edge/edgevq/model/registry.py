"""Find a model by its shipped name or its file, and read it whatever its format."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from edgevq.errors import describe_os_error
from edgevq.model import json_format, seal, table_format
from edgevq.model.checks import ModelError
from edgevq.model.graph import Model

SHIPPED_FOLDER = Path(__file__).parent / "shipped"
MAX_FILE_BYTES = 8 << 20


class ModelFile(NamedTuple):
    model: Model
    format: str  # json, table, onnx or tflite
    data: bytes


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED_FOLDER.glob("*.json"))


def load_model(source: str | os.PathLike[str]) -> Model:
    """Read a shipped model by name, or a model file."""
    return read_model_file(source).model


def read_model_file(source: str | os.PathLike[str]) -> ModelFile:
    name = os.fspath(source)
    path = SHIPPED_FOLDER / f"{name}.json" if name in shipped_names() else Path(name)
    try:
        with path.open("rb") as file:
            return _parse(file.read(MAX_FILE_BYTES + 1), path.suffix.lower())
    except FileNotFoundError:
        raise ModelError(f"no model or model file is named {name!r}; {_advice(name)}") from None
    except OSError as error:
        raise ModelError(f"cannot read the model {name}: {describe_os_error(error)}") from None
    except ModelError as error:
        raise ModelError(f"{name}: {error}") from None


def _parse(data: bytes, suffix: str) -> ModelFile:
    """The contents decide the format. The suffix only helps to word a refusal."""
    if not data:
        raise ModelError("the model file is empty")
    if len(data) > MAX_FILE_BYTES:
        raise ModelError(f"the model file is too large: the limit is {MAX_FILE_BYTES >> 20} MiB")
    if table_format.MAGIC.startswith(data[:4]):
        return ModelFile(table_format.loads(data), "table", data)
    if data[4:8] == b"TFL3":
        return ModelFile(seal.read_model(data), "tflite", data)
    if data[:64].lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"{") or suffix == ".json":
        return ModelFile(json_format.loads(data), "json", data)
    if seal.MARKER in data or suffix in (".onnx", ".tflite"):
        return ModelFile(seal.read_model(data), "onnx", data)
    raise ModelError("not a model that can be loaded: expected JSON, a table, ONNX or TFLite")


def _advice(name: str) -> str:
    import difflib

    close = difflib.get_close_matches(name.lower(), shipped_names(), 1)
    return f"did you mean {close[0]}?" if close else "`edgevq models` lists the shipped ones"
