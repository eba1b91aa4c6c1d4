"""Write a model as a TFLite flatbuffer, with built-in operators only.

The numbers here are those of LiteRT's schema, version 3. Its generated classes are not imported,
because tflite-runtime lacks them; the tests read the result back with them.
"""

from __future__ import annotations

from collections.abc import Sequence

import flatbuffers
import numpy as np

from edgevq.model import seal
from edgevq.model.graph import Model
from edgevq.model.tensor_program import Step, Tensor, lower

SCHEMA_VERSION = 3
BUILTIN_OPERATORS = {
    "add": 0,
    "concat": 2,
    "dense": 9,  # FULLY_CONNECTED
    "mul": 18,
    "gather": 36,
    "sub": 41,
    "div": 42,
    "exp": 47,
    "max": 55,
    "min": 57,
    "less": 58,
    "equal": 71,
    "log": 73,
    "sqrt": 75,
    "abs": 101,
    "where": 123,  # SELECT_V2
}
_OPTION_TYPES = {"dense": 8, "concat": 10, "add": 11, "mul": 21, "gather": 23, "sub": 28, "div": 29}
_TENSOR_TYPES = {"float32": 0, "int32": 2, "bool": 6}
_BUFFER_ALIGNMENT = 16


def dumps(model: Model) -> bytes:
    tensors, steps = lower(model)
    output = steps[-1].result
    used = sorted({step.op for step in steps})
    names = [f"t{index}" for index in range(len(tensors))]
    names[0], names[output] = "features", "scores"

    file = _File()
    subgraph = file.table(
        {
            0: file.tables([file.tensor(*pair) for pair in zip(tensors, names, strict=True)]),
            1: file.integers([0]),
            2: file.integers([output]),
            3: file.tables([file.operator(step, used.index(step.op)) for step in steps]),
            4: file.text(model.name),
        }
    )
    codes = [BUILTIN_OPERATORS[op] for op in used]
    metadata = [
        file.table({0: file.text(key)}, words={1: file.buffer(value.encode())})
        for key, value in seal.metadata(model).items()
    ]
    root = file.table(
        {
            1: file.tables([file.table({}, octets={0: code}, words={3: code}) for code in codes]),
            2: file.tables([subgraph]),
            3: file.text("edgevq"),
            4: file.tables(file.buffers),
            6: file.tables(metadata),
        },
        words={0: SCHEMA_VERSION},
    )
    file.builder.Finish(root, file_identifier=b"TFL3")
    return seal.sign(bytes(file.builder.Output()))


class _File:
    """Builds a flatbuffer from its leaves up. A table's fields are given by slot number."""

    def __init__(self) -> None:
        self.builder = flatbuffers.Builder()
        self.buffers = [self.table({})]  # buffer 0 means "no data"

    def table(
        self,
        children: dict[int, int],
        words: dict[int, int] | None = None,
        octets: dict[int, int] | None = None,
    ) -> int:
        words, octets = words or {}, octets or {}
        self.builder.StartObject(1 + max([-1, *children, *words, *octets]))
        for slot, child in children.items():
            self.builder.PrependUOffsetTRelativeSlot(slot, child, 0)
        for slot, word in words.items():
            self.builder.PrependInt32Slot(slot, word, 0)
        for slot, octet in octets.items():
            self.builder.PrependUint8Slot(slot, octet, 0)
        return int(self.builder.EndObject())

    def tables(self, children: Sequence[int]) -> int:
        self.builder.StartVector(4, len(children), 4)
        for child in reversed(children):
            self.builder.PrependUOffsetTRelative(child)
        return int(self.builder.EndVector())

    def integers(self, values: Sequence[int]) -> int:
        return int(self.builder.CreateNumpyVector(np.array(values, "<i4")))

    def text(self, value: str) -> int:
        return int(self.builder.CreateString(value))

    def buffer(self, data: bytes) -> int:
        self.builder.Prep(_BUFFER_ALIGNMENT, len(data))
        self.buffers.append(self.table({0: self.builder.CreateByteVector(data)}))
        return len(self.buffers) - 1

    def tensor(self, tensor: Tensor, name: str) -> int:
        children, buffer = {3: self.text(name)}, 0
        if tensor.data is None:
            children[0] = self.integers([1, tensor.width])  # shape
            children[7] = self.integers([-1, tensor.width])  # shape_signature
        else:
            children[0] = self.integers(tensor.data.shape)
            buffer = self.buffer(tensor.data.astype(tensor.data.dtype.newbyteorder("<")).tobytes())
        return self.table(children, words={2: buffer}, octets={1: _TENSOR_TYPES[tensor.dtype]})

    def operator(self, step: Step, code_index: int) -> int:
        children = {1: self.integers(step.operands), 2: self.integers([step.result])}
        if step.op in _OPTION_TYPES:
            axis = {0: 1} if step.op in ("concat", "gather") else {}
            children[4] = self.table({}, words=axis)
        return self.table(children, {0: code_index}, {3: _OPTION_TYPES.get(step.op, 0)})
