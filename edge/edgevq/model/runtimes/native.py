"""The C evaluator: the same code and table as on a device."""

from __future__ import annotations

from edgevq._native import ffi, lib
from edgevq.model import Model, ModelError, table_format
from edgevq.model.runtimes.base import Rows, Runtime


class NativeRuntime(Runtime):
    name = "native"

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._table = ffi.from_buffer(table_format.dumps(model))  # the view points into it
        self._view = ffi.new("edgevq_model *")
        message = ffi.new("const char **")
        if lib.edgevq_model_open(self._view, self._table, len(self._table), message):
            raise ModelError(f"{model.name}: {ffi.string(message[0]).decode()}")

    def predict(self, rows: Rows) -> list[list[float]]:
        outputs = self.model.outputs
        scores = ffi.new("edgevq_score[]", len(outputs))
        ranged = [score for score, output in zip(scores, outputs, strict=True) if output.interval]
        results = []
        for row in rows:
            if len(row) != len(self.model.inputs):
                raise ValueError(f"a row has {len(row)} features, not {len(self.model.inputs)}")
            lib.edgevq_model_predict(self._view, ffi.new("float[]", list(row)), scores)
            ends = [end for score in ranged for end in (score.low, score.high)]
            results.append([score.value for score in scores] + ends)
        return results
