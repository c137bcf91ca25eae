"""Telling the YOLO families apart by their ONNX output, and decoding each."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from avgym.core.types import Singles, Size
from avgym.perception.objects.names import COCO_CLASSES
from avgym.perception.objects.network import Candidates, Preprocessing, best_class

STRIDES = ((8, 16, 32), (8, 16, 32, 64), (4, 8, 16, 32), (16, 32))
ANCHORS = 3
"""Guesses for each cell, in YOLOv5 and v7."""
USUAL_COUNTS = (100, 300)
LARGEST_LOGARITHM = 12
"""Undecoded sizes are logarithms, which never reach this. Sizes in pixels do."""
_YOLOX = Preprocessing(bgr=True, white=255.0, centred=False)


class Layout(NamedTuple):
    name: str
    decode: Callable[[Singles], Candidates]
    classes: int | None
    preprocessing: Preprocessing = Preprocessing()


def recognise(output: Singles, size: Size, named: int | None, extras: bool) -> Layout | None:
    """From the answer to one picture, with no batch axis.

    `named` counts the class names in the file. `extras` says that masks or key points follow them.
    """
    rows, columns = output.shape
    grids = {len(cells): cells for cells in (_cells(size, strides) for strides in STRIDES)}
    finished = (columns == 6 or (extras and columns > 6)) and (output[:, 5] % 1 == 0).all()
    end_to_end = Layout("end-to-end", partial(_finished, first=0, score=4, label=5), named)
    # At a few input sizes a grid has just as many cells as there are finished boxes.
    if finished and rows in USUAL_COUNTS:
        return end_to_end
    usual = named or COCO_CLASSES
    transposed = (columns in grids and 4 < rows < columns) or (rows == usual + 4 and not finished)
    if transposed and not (rows in grids and columns == usual + 5):
        classes = named if extras and named else rows - 4
        return Layout("YOLOv8", lambda out: _plain(out.T, classes), classes)
    if columns < 5:
        return None
    if rows in grids and usual == columns - 4:
        return Layout("YOLOv8", partial(_plain, classes=columns - 4), columns - 4)
    classes = named if extras and named else columns - 5
    decoded = partial(_with_objectness, classes=classes)
    if rows in grids and columns > 5:
        if (output[:, 4] == 1).all():
            return Layout("YOLOv6", decoded, classes)
        if output[:, 2:4].max() > LARGEST_LOGARITHM:
            return Layout("YOLOX, decoded", decoded, classes, _YOLOX)
        return Layout("YOLOX", partial(_on_grid, cells=grids[rows]), columns - 5, _YOLOX)
    if rows % ANCHORS == 0 and rows // ANCHORS in grids and columns > 5:
        return Layout("YOLOv5", decoded, classes)
    if finished:
        return end_to_end
    return Layout("YOLOv5", decoded, classes) if columns == usual + 5 else None


YOLOV7_END_TO_END = Layout(
    "YOLOv7, end-to-end", lambda out: _finished(out[out[:, 0] == 0], 1, score=6, label=5), None
)
"""One table for the whole batch, whose first column says which picture a box is in."""


def _cells(size: Size, strides: tuple[int, ...]) -> Singles:
    """`[cell, (column, row, stride)]`, finest grid first."""
    levels = []
    for stride in strides:
        rows, columns = np.indices((-(-size[1] // stride), -(-size[0] // stride))).reshape(2, -1)
        levels.append(np.column_stack([columns, rows, np.full_like(rows, stride)]))
    return np.vstack(levels).astype(np.float32)


def _plain(output: Singles, classes: int) -> Candidates:
    return best_class(output[:, :4], output[:, 4 : 4 + classes])


def _with_objectness(output: Singles, classes: int) -> Candidates:
    found = best_class(output[:, :4], output[:, 5 : 5 + classes])
    return found._replace(scores=found.scores * output[:, 4])


def _on_grid(output: Singles, cells: Singles) -> Candidates:
    boxes = np.hstack([output[:, :2] + cells[:, :2], np.exp(output[:, 2:4])]) * cells[:, 2:]
    found = best_class(boxes, output[:, 5:])
    return found._replace(scores=found.scores * output[:, 4])


def _finished(output: Singles, first: int, score: int, label: int) -> Candidates:
    return Candidates(
        output[:, first : first + 4], output[:, score], output[:, label].astype(np.intp)
    )
