"""A policy as an ONNX graph that gives the same actions as `Policy.act`, for a batch."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import onnx
from numpy.typing import ArrayLike
from onnx import TensorProto, helper, numpy_helper

from avgym.core.types import Entry, Singles

from .blind_lane import BLIND_PEDAL, PAST_STEERS
from .layers import INPUT_LIMIT, LEAST_CONTRAST, STRIDE, Layer, Picture

# Older than onnx's own defaults, so that older runtimes read the file.
OPSET, IR_VERSION = 17, 8


class _Graph:
    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[TensorProto] = []

    def apply(self, operator: str, *inputs: ArrayLike, **attributes: Any) -> str:
        """Add a node and return its output's name. An input is such a name, or a constant."""
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        output = f"{operator.lower()}_{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, names, [output], **attributes))
        return output

    def _constant(self, value: ArrayLike) -> str:
        array = np.asarray(value)
        array = array.astype(np.float32 if array.dtype.kind == "f" else np.int64)
        self.constants.append(numpy_helper.from_array(array, f"constant_{len(self.constants)}"))
        return self.constants[-1].name


def build_model(
    entries: Sequence[Entry],
    mean: Singles,
    std: Singles,
    convolutions: Sequence[Layer],
    picture: Picture | None,
    actor: Sequence[Layer],
    overrides: bool,
) -> onnx.ModelProto:
    graph = _Graph()
    values = graph.apply("Div", graph.apply("Sub", "features", mean), std)
    values = graph.apply("Clip", values, -INPUT_LIMIT, INPUT_LIMIT)
    inputs = [_batch_of("features", TensorProto.FLOAT, len(entries))]
    if picture:
        values = graph.apply("Concat", values, _convolved(graph, convolutions, picture), axis=1)
        inputs.append(_batch_of(picture.key, TensorProto.UINT8, *picture.shape))
    *hidden, last = actor
    for weight, bias in hidden:
        values = graph.apply("Tanh", graph.apply("Gemm", values, weight, bias, transB=1))
    action = graph.apply("Clip", graph.apply("Gemm", values, *last, transB=1), -1.0, 1.0)
    if overrides:
        _hold_without_lane(graph, entries, action)
    graph.nodes[-1].output[0] = "action"
    outputs = [_batch_of("action", TensorProto.FLOAT, 2)]
    model = helper.make_model(
        helper.make_graph(graph.nodes, "policy", inputs, outputs, graph.constants),
        opset_imports=[helper.make_opsetid("", OPSET)],
        ir_version=IR_VERSION,
        producer_name="avgym",
    )
    described = [{"name": entry.name, "scale": entry.scale} for entry in entries]
    helper.set_model_props(model, {"entries": json.dumps(described)})
    return model


def _batch_of(name: str, kind: int, *shape: int) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, kind, ["batch", *shape])


def _convolved(graph: _Graph, convolutions: Sequence[Layer], picture: Picture) -> str:
    values = graph.apply("Cast", picture.key, to=TensorProto.FLOAT)
    values = graph.apply("Transpose", values, perm=[0, 3, 1, 2])
    if picture.is_standardised:
        values = graph.apply("Slice", values, [picture.first_row], [picture.shape[0]], [2])
        values = graph.apply("Sub", values, graph.apply("ReduceMean", values, axes=[3]))
        contrast = graph.apply("ReduceMean", graph.apply("Abs", values), axes=[1, 3])
        values = graph.apply("Div", values, graph.apply("Add", contrast, LEAST_CONTRAST))
    else:
        values = graph.apply("Sub", graph.apply("Div", values, 127.5), 1.0)
    for weight, bias in convolutions:
        values = graph.apply("Conv", values, weight, bias, strides=[STRIDE, STRIDE])
        values = graph.apply("Relu", values)
    return graph.apply("Flatten", values)


def _hold_without_lane(graph: _Graph, entries: Sequence[Entry], action: str) -> None:
    place = [entry.name for entry in entries].index
    past = graph.apply("Gather", "features", [place(name) for name in PAST_STEERS], axis=1)
    steer = graph.apply("ReduceMean", past, axes=[1])
    pedal = graph.apply("Min", graph.apply("Gather", action, [1], axis=1), BLIND_PEDAL)
    seen = graph.apply("Gather", "features", [place("lane_seen")], axis=1)
    held = graph.apply("Concat", steer, pedal, axis=1)
    graph.apply("Where", graph.apply("Equal", seen, 0.0), held, action)
