"""Write a model as ONNX, with standard operators only."""

from __future__ import annotations

from typing import Any

from onnx import TensorProto, helper, numpy_helper

from edgevq.model import seal
from edgevq.model.graph import Model
from edgevq.model.tensor_program import lower

# Old enough for any runtime still in use, and fixed so that the bytes do not follow the library.
OPSET = 13
IR_VERSION = 7

_ATTRIBUTES: dict[str, dict[str, Any]] = {
    "concat": {"axis": 1},
    "gather": {"axis": 1},
    "dense": {"transB": 1},
}


def dumps(model: Model) -> bytes:
    tensors, steps = lower(model)
    names = [f"t{index}" for index in range(len(tensors))]
    names[0], names[steps[-1].result] = "features", "scores"
    nodes = [
        helper.make_node(
            "Gemm" if op == "dense" else op.capitalize(),
            [names[operand] for operand in operands],
            [names[result]],
            **_ATTRIBUTES.get(op, {}),
        )
        for op, operands, result in steps
    ]
    features, scores = (
        helper.make_tensor_value_info(names[at], TensorProto.FLOAT, ["batch", tensors[at].width])
        for at in (0, steps[-1].result)
    )
    constants = [
        numpy_helper.from_array(tensor.data, name)
        for tensor, name in zip(tensors, names, strict=True)
        if tensor.data is not None
    ]
    proto = helper.make_model(
        helper.make_graph(nodes, model.name, [features], [scores], constants),
        producer_name="edgevq",
        ir_version=IR_VERSION,
        opset_imports=[helper.make_opsetid("", OPSET)],
    )
    helper.set_model_props(proto, seal.metadata(model))
    return seal.sign(proto.SerializeToString(deterministic=True))
