"""What scoring gives: the `result` that `score --json` saves, and the `Details` behind it.

*Figures* are these keys. Shares run from 0 to 1.

    tp, fp, fn          counts, of the detections that score at least `least_score`
    precision           0 with no detections
    mean_iou            over the matched pairs; 0 with none
    recall              None with no truth
    ap, map_50_95       at `iou`, and over IoU 0.50 to 0.95; None with no truth

`result` holds the figures of all classes and frames together, and:

    version             1
    truth, detections   what was scored, as the user named them
    frames              how many were scored
    fps                 the model's frames a second; None for saved detections
    iou                 the least overlap of a match
    least_score         the least score that counts towards tp, fp and fn
    score_floor         the least score that counts towards AP
    ap_convention       a sentence that says how AP was worked out
    notes               sentences that say what was mapped or left out
    by_class            {class: figures}
    by_distance         [{name, from_m, to_m, tp, fn, recall, mean_iou}], near to far, by the
                        truth's distance; `to_m` is None in the last; [] if the truth has none
    scenarios           only for a matrix: [{name, row, column, frames, fps, by_class,
                        by_distance, and the figures}]
"""

from typing import NamedTuple

from avgym.core.boxes import Box
from avgym.core.types import Image


class Curve(NamedTuple):
    """Precision against recall at the result's `iou`, as the least score falls. Not smoothed."""

    recall: list[float]
    precision: list[float]
    score: list[float]


class Pair(NamedTuple):
    """A match, by places in its frame's two lists."""

    truth: int
    detection: int
    iou: float


class WorstFrame(NamedTuple):
    """A truth box in no pair was missed, and a detection in no pair is false."""

    name: str
    picture: Image | None
    """RGB, in the boxes' own pixels. None if the image was not found."""
    truth: list[Box]
    detections: list[Box]
    pairs: list[Pair]


class Details(NamedTuple):
    ious: dict[str, list[float]]
    """Each matched pair's IoU, by class."""
    curves: dict[str, Curve]
    """For each class that has truth. A class that was never detected has empty lists."""
    worst: list[WorstFrame]
    """Most mistakes first."""
