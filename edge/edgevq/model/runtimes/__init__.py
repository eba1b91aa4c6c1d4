"""Run a model in the C evaluator, onnxruntime or LiteRT. Each is imported only when asked for."""

from __future__ import annotations

import os

from edgevq.errors import UsageError
from edgevq.model import Model, registry
from edgevq.model.runtimes.base import Runtime, needs_extra

__all__ = ["RUNTIMES", "Runtime", "open_runtime"]

RUNTIMES = ("native", "onnx", "tflite")


def open_runtime(source: str | os.PathLike[str] | Model, runtime: str | None = None) -> Runtime:
    """Load a model by name or file. With no `runtime`, an ONNX or TFLite file runs in its own."""
    if runtime not in (None, *RUNTIMES):
        raise UsageError(f"unknown runtime {runtime!r}: choose from {', '.join(RUNTIMES)}")
    model, stored_as, data = (
        (source, "", b"") if isinstance(source, Model) else registry.read_model_file(source)
    )
    runtime = runtime or (stored_as if stored_as in RUNTIMES else "native")
    exported = data if stored_as == runtime else None
    if runtime == "native":
        from edgevq.model.runtimes.native import NativeRuntime

        return NativeRuntime(model)
    with needs_extra(runtime, f"the {runtime} runtime"):
        if runtime == "onnx":
            from edgevq.model.runtimes.onnx_session import OnnxRuntime

            return OnnxRuntime(model, exported)
        from edgevq.model.runtimes.tflite_interpreter import TfliteRuntime

        return TfliteRuntime(model, exported)
