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


FORMATS = {
    "csv": Format(".csv", "edgevq_export.exporters.coefficient_csv"),
    "table": Format(".evqm", "edgevq.model.table_format"),
    "c": Format(".h", "edgevq_export.exporters.c_header", "float_header"),
    "fixed": Format("_fixed.h", "edgevq_export.exporters.c_header", "fixed_header"),
    "onnx": Format(".onnx", "edgevq.model.onnx_format"),
    "tflite": Format(".tflite", "edgevq.model.tflite_format"),
}


def export(model: Model, format_name: str) -> bytes:
    _, module, function = FORMATS[format_name]
    return bytes(getattr(import_module(module), function)(model))
