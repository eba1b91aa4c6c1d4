"""LiteRT, or its older name tflite-runtime."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from edgevq.model import Model
from edgevq.model.runtimes.base import TensorRuntime, refusals_of


class TfliteRuntime(TensorRuntime):
    name = "tflite"

    def __init__(self, model: Model, exported: bytes | None) -> None:
        super().__init__(model)
        only_old = find_spec("tflite_runtime") and not find_spec("ai_edge_litert")
        package = import_module(f"{'tflite_runtime' if only_old else 'ai_edge_litert'}.interpreter")
        if exported is None:
            from edgevq.model import tflite_format

            exported = tflite_format.dumps(model)
        # The default delegate gains nothing on a graph this small, and announces itself on stderr.
        kernels = package.OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES
        with refusals_of(self.name):
            self._interpreter = package.Interpreter(
                model_content=exported, num_threads=1, experimental_op_resolver_type=kernels
            )
            self._input = self._interpreter.get_input_details()[0]["index"]
            self._output = self._interpreter.get_output_details()[0]["index"]
        self._batch = 0

    def run(self, features: Any) -> Any:
        if len(features) != self._batch:
            self._interpreter.resize_tensor_input(self._input, features.shape)
            self._interpreter.allocate_tensors()
            self._batch = len(features)
        self._interpreter.set_tensor(self._input, features)
        self._interpreter.invoke()
        return self._interpreter.get_tensor(self._output)
