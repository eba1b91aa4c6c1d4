"""onnxruntime."""

from __future__ import annotations

from typing import Any

import onnxruntime

from edgevq.model import Model
from edgevq.model.runtimes.base import TensorRuntime, refusals_of

_LOG_FATAL_ONLY = 4


class OnnxRuntime(TensorRuntime):
    name = "onnx"

    def __init__(self, model: Model, exported: bytes | None) -> None:
        super().__init__(model)
        if exported is None:
            from edgevq.model import onnx_format

            exported = onnx_format.dumps(model)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # a pool would spin for a graph this small
        options.log_severity_level = _LOG_FATAL_ONLY
        with refusals_of(self.name):
            self._session = onnxruntime.InferenceSession(
                exported, options, providers=["CPUExecutionProvider"]
            )

    def run(self, features: Any) -> Any:
        return self._session.run(["scores"], {"features": features})[0]
