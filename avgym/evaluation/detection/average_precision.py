"""The area under a precision-recall curve, by each benchmark's convention."""

import numpy as np
from numpy.typing import NDArray

from avgym.core.types import Floats
from avgym.evaluation.detection.matching import EXCUSED, Convention, Rules

COCO_MOST_DETECTIONS = 100
"""Of one class in one frame."""

_LEVELS = {"coco": np.linspace(0, 1, 101), "voc11": np.linspace(0, 1, 11)}
_WORDS = {
    "coco": f"COCO: 101 recall points, {COCO_MOST_DETECTIONS} detections a class and frame",
    "voc": "Pascal VOC 2010: all recall points",
    "voc11": "Pascal VOC 2007: 11 recall points",
}


def describe(rules: Rules) -> str:
    areas = "inclusive pixel areas" if rules.inclusive else "continuous areas"
    return f"{_WORDS[rules.convention]}, {areas}, averaged over the classes that have truth."


def curve(found: NDArray[np.int32], objects: int) -> tuple[Floats, Floats]:
    """Recall and precision after each detection that is not excused. `found` is best first."""
    hits = np.cumsum(found[found != EXCUSED] >= 0, dtype=float)
    return hits / objects, hits / np.arange(1, len(hits) + 1)


def area(recall: Floats, precision: Floats, convention: Convention) -> float:
    best_beyond = np.maximum.accumulate(precision[::-1])[::-1]
    if convention == "voc":
        return min(float(np.diff(recall, prepend=0.0) @ best_beyond), 1.0)
    reached = np.searchsorted(recall, _LEVELS[convention])
    return float(np.append(best_beyond, 0.0)[reached].mean())
