"""The frames with the most mistakes, ready for their boxes to be laid over them."""

import math
from collections import Counter
from typing import NamedTuple

from avgym.core.boxes import Box
from avgym.core.types import Size, size_of
from avgym.evaluation.detection.details import WorstFrame
from avgym.evaluation.trace import jpeg_text
from avgym.view import paint

LARGEST_PX = (960, 720)
MOST_BOXES = 150
"""Of each kind in a frame."""
_LINES_ACROSS = 42
"""A frame is this many times as wide as its labels are high."""
_LETTER_EM = 0.58


class Label(NamedTuple):
    kind: str
    text: str
    x: float
    y: float
    width: float


class Scene(NamedTuple):
    name: str
    width: int
    height: int
    """In the boxes' pixels, whatever the picture was shrunk to."""
    jpeg: str | None
    boxes: dict[str, list[Box]]
    """By kind: `found` and `missed` truth, `right` and `false` detections."""
    counts: dict[str, Counter[str]]
    """By kind, then by class."""
    em: float
    labels: list[Label]


def scene_of(frame: WorstFrame) -> Scene:
    found, right = {p.truth for p in frame.pairs}, {p.detection for p in frame.pairs}
    kinds = {
        "found": [box for place, box in enumerate(frame.truth) if place in found],
        "right": [box for place, box in enumerate(frame.detections) if place in right],
        "false": [box for place, box in enumerate(frame.detections) if place not in right],
        "missed": [box for place, box in enumerate(frame.truth) if place not in found],
    }
    if frame.picture is None:
        boxes, jpeg = [*frame.truth, *frame.detections], None
        reach = max([1.0, *(max(box.xmax / 16, box.ymax / 9) for box in boxes)])
        size = (math.ceil(16.5 * reach), math.ceil(9.5 * reach))
    else:
        size = size_of(frame.picture)
        jpeg = jpeg_text(paint.resized(frame.picture, min(size, paint.fitted(size, LARGEST_PX))))
    counts = {kind: Counter(box.name for box in own) for kind, own in kinds.items()}
    drawn = {
        kind: sorted(own, key=lambda box: -box.score)[:MOST_BOXES] for kind, own in kinds.items()
    }
    em = size[0] / _LINES_ACROSS
    return Scene(frame.name, *size, jpeg, drawn, counts, em, _labels(drawn, size, em))


def _labels(boxes: dict[str, list[Box]], size: Size, em: float) -> list[Label]:
    """The mistakes' names, but for those that would run into another."""
    labels: list[Label] = []
    for kind in ("missed", "false"):
        for box in boxes[kind]:
            # Truth is named above its box and a detection below, since the two often overlap.
            text, y = box.name, box.ymin - 0.35 * em
            if kind == "false":
                text, y = f"{box.name} {box.score:.2f}", box.ymax + em
            width = len(text) * _LETTER_EM * em
            x, y = max(min(box.xmin, size[0] - width), 0), min(max(y, em), size[1] - 0.3 * em)
            if not any(abs(y - o.y) < em and o.x - width < x < o.x + o.width for o in labels):
                labels.append(Label(kind, text, x, y, width))
    return labels
