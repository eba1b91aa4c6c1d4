"""Write a model in each format. The same model gives the same bytes each time."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from edgevq.model import Model


class Format(NamedTuple):
    suffix: str
    module: str  # imported on use, since some need packages that the others do not
    function: str = "dumps"
    holds_networks: bool = True


FORMATS = {
    "csv": Format(".csv", "edgevq_export.exporters.coefficient_csv", holds_networks=False),
    "table": Format(".evqm", "edgevq.model.table_format"),
    "c": Format(".h", "edgevq_export.exporters.c_header", "float_header", holds_networks=False),
    "fixed": Format(
        "_fixed.h", "edgevq_export.exporters.c_header", "fixed_header", holds_networks=False
    ),
    "onnx": Format(".onnx", "edgevq.model.onnx_format"),
    "tflite": Format(".tflite", "edgevq.model.tflite_format"),
    "json": Format(".json", "edgevq.model.json_format"),
}

GRAPH_ONLY = (
    "This file holds only the model's last step, from features to scores. The networks that make "
    "its coding and loss features are not in it: they run in the edgevq library, which takes them "
    "from the model's table (convert --to table)."
)


def export(model: Model, format_name: str) -> bytes:
    """A model that relies on the default networks is written with them, so it stands alone."""
    from edgevq.model.default_networks import with_networks

    spec = FORMATS[format_name]
    contents = getattr(import_module(spec.module), spec.function)(with_networks(model))
    return contents.encode() if isinstance(contents, str) else bytes(contents)
