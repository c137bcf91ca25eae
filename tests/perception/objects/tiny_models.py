"""Models whose right answer is known. A box's score is the redness of one input pixel, so it only
comes out right if colour order, scaling and padding all are."""

import struct

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

SIDE = 64
CELLS = 8 * 8 + 4 * 4 + 2 * 2
BOX = (40.0, 16.0, 88.0, 48.0)
"""In `red_car`'s pixels."""
SCORE = 0.8


def red_car():
    frame = np.zeros((64, 128, 3), np.uint8)
    frame[28:36, 60:68, 0] = round(255 * SCORE)
    return frame


def save_onnx(path, table, place, *, yolox=False, dynamic=False, half=False, batch=1, **notes):
    """It answers `table`, with the redness at the car's middle added at `place`."""
    kind, dtype = (TensorProto.FLOAT16, np.float16) if half else (TensorProto.FLOAT, np.float32)
    mask = np.zeros_like(table)
    mask[place] = 1 / 255 if yolox else 1
    pixel = (2, 16, 32) if yolox else (0, 32, 32)
    constants = {
        "table": table.astype(dtype),
        "mask": mask.astype(dtype),
        "flat": np.array([-1]),
        "pixel": np.array(np.ravel_multi_index(pixel, (3, SIDE, SIDE))),
    }
    nodes = [
        helper.make_node("Reshape", ["images", "flat"], ["pixels"]),
        helper.make_node("Gather", ["pixels", "pixel"], ["red"]),
        helper.make_node("Mul", ["red", "mask"], ["score"]),
        helper.make_node("Add", ["score", "table"], ["output"]),
    ]
    shape = ["batch", 3, "height", "width"] if dynamic else [batch, 3, SIDE, SIDE]
    graph = helper.make_graph(
        nodes,
        "tiny",
        [helper.make_tensor_value_info("images", kind, shape)],
        [helper.make_tensor_value_info("output", kind, None)],
        [numpy_helper.from_array(value, name) for name, value in constants.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    helper.set_model_props(model, notes | ({"imgsz": f"[{SIDE}, {SIDE}]"} if dynamic else {}))
    onnx.save(model, path)
    return path


def save_yolo(path, layout, classes=80, label=2, extras=0, **options):
    """The frame is halved, and then lies at the top for YOLOX, and 16 rows down for the rest."""
    if layout == "end-to-end":
        table = np.zeros((1, 300, 6 + extras))
        table[0, 0, :6] = 20, 24, 44, 40, 0, label
        return save_onnx(path, table, (0, 0, 4), **options)
    if layout == "v7 end-to-end":
        return save_onnx(path, np.array([[0.0, 20, 24, 44, 40, label, 0]]), (0, 6), **options)
    if layout == "v8":
        table = np.zeros((1, 4 + classes + extras, CELLS))
        table[0, :4, 9], table[0, 4 + classes :] = (32, 32, 24, 16), 3.0
        return save_onnx(path, table, (0, 4 + label, 9), **options)
    table = np.zeros((1, CELLS * (3 if layout == "v5" else 1), 5 + classes + extras))
    row = 64 + 1 * 4 + 1  # Column 1 of row 1, at stride 16.
    table[0, row, :4] = {
        "yolox": (1.0, 0.0, np.log(1.5), 0.0),
        "yolox decoded": (32, 16, 24, 16),
    }.get(layout, (32, 32, 24, 16))
    table[0, :, 5 + classes :] = 3.0
    if layout == "v6":
        table[0, :, 4] = 1
        return save_onnx(path, table, (0, row, 5 + label), **options)
    table[0, row, 5 + label] = 1
    return save_onnx(path, table, (0, row, 4), yolox="yolox" in layout, **options)


def convolution(filters, size, stride=1, last=False):
    kind = "activation=linear" if last else "batch_normalize=1\nactivation=leaky"
    return f"[convolutional]\nfilters={filters}\nsize={size}\nstride={stride}\npad=1\n{kind}\n"


def head(classes, mask, anchors):
    count = len(anchors) // 2
    listed = ", ".join(map(str, anchors))
    return f"[yolo]\nmask = {mask}\nanchors = {listed}\nclasses={classes}\nnum={count}\n"


def save_darknet(stem, classes=80, label=2, score=SCORE):
    """One cell, which looks at the reddest pixel of the stretched frame."""
    cfg = f"[net]\n# A comment\nwidth={SIDE}\nheight={SIDE}\nchannels=3\n"
    cfg += f"[maxpool]\nsize={SIDE}\nstride={SIDE}\npadding=0\n"
    cfg += convolution(5 + classes, 1, last=True) + head(classes, "0", (24, 32))
    biases, weights = np.zeros(5 + classes), np.zeros((5 + classes, 3))
    biases[5:], biases[5 + label] = -20, 20
    biases[4], weights[4, 0] = -10, (10 + np.log(score / (1 - score))) / SCORE
    numbers = np.concatenate([biases, weights.ravel()]).astype("<f4")
    stem.with_suffix(".cfg").write_text(cfg)
    stem.with_suffix(".weights").write_bytes(struct.pack("<3iq", 0, 2, 5, 0) + numbers.tobytes())
    return stem.with_suffix(".cfg"), stem.with_suffix(".weights")


def yolov4_tiny_cfg():
    """The published architecture, at a small input size."""
    cfg = "[net]\nwidth=64\nheight=64\nchannels=3\n" + convolution(32, 3, 2) + convolution(64, 3, 2)
    for filters in (64, 128, 256):
        cfg += convolution(filters, 3) + "[route]\nlayers=-1\ngroups=2\ngroup_id=1\n"
        cfg += 2 * convolution(filters // 2, 3) + "[route]\nlayers = -1,-2\n"
        cfg += convolution(filters, 1) + "[route]\nlayers = -6,-1\n[maxpool]\nsize=2\nstride=2\n"
    anchors, last = (10, 14, 23, 27, 37, 58, 81, 82, 135, 169, 344, 319), convolution(255, 1, 1, 1)
    cfg += convolution(512, 3) + convolution(256, 1) + convolution(512, 3) + last
    cfg += head(80, "3,4,5", anchors) + "[route]\nlayers = -4\n" + convolution(128, 1)
    cfg += "[upsample]\nstride=2\n[route]\nlayers = -1, 23\n" + convolution(256, 3) + last
    return cfg + head(80, "1,2,3", anchors)
