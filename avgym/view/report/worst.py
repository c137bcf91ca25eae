"""The frames with the most mistakes, ready for their boxes to be laid over them."""

import math
from typing import NamedTuple

from avgym.core.boxes import Box
from avgym.core.types import size_of
from avgym.evaluation.detection.details import WorstFrame
from avgym.evaluation.trace import jpeg_text
from avgym.view import paint

LARGEST_PX = (960, 720)
MOST_BOXES = 150
"""Of each kind in a frame."""
MOST_LABELS = 12
"""With more mistakes than this in a frame, their names would hide the picture."""


class Scene(NamedTuple):
    name: str
    width: int
    height: int
    """In the boxes' pixels, whatever the picture was shrunk to."""
    jpeg: str | None
    boxes: dict[str, list[Box]]
    """By kind: `found` and `missed` truth, `right` and `false` detections."""
    counts: dict[str, int]
    is_labelled: bool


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
    counts = {kind: len(own) for kind, own in kinds.items()}
    drawn = {
        kind: sorted(own, key=lambda box: -box.score)[:MOST_BOXES] for kind, own in kinds.items()
    }
    is_labelled = counts["false"] + counts["missed"] <= MOST_LABELS
    return Scene(frame.name, *size, jpeg, drawn, counts, is_labelled)
