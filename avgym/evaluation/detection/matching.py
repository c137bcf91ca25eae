"""Which detection found which object, in one frame."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from avgym.core.boxes import Box
from avgym.core.types import Floats
from avgym.data.labels.labelled import Labelled
from avgym.evaluation.detection.details import Pair

Convention = Literal["coco", "voc", "voc11"]
COCO_IOUS = np.linspace(0.5, 0.95, 10).tolist()
FALSE, EXCUSED = -1, -2
_AT_ONCE = 256


@dataclass(frozen=True, slots=True)
class Rules:
    iou: float = 0.5
    convention: Convention = "coco"
    inclusive: bool = False
    """A box from 0 to 9 is 10 pixels wide, as in VOC's own code."""
    least_score: float | None = None
    """For the counts. AP takes every detection."""


class Judged(NamedTuple):
    truth: Labelled
    detections: list[Box]
    """Best first."""
    found: NDArray[np.int32]
    """`[threshold, detection]`: a place in `truth.boxes`, `FALSE` or `EXCUSED`. The first
    threshold is the rules', and the others are `COCO_IOUS`."""
    pairs: list[Pair]
    false: list[int]
    """These two hold only the detections that count, at the rules' threshold."""

    @property
    def mistakes(self) -> int:
        return len(self.false) + len(self.truth.boxes) - len(self.pairs)


def overlaps(
    detections: Sequence[Box], truth: Sequence[Box], inclusive: bool = False, crowds: int = 0
) -> Floats:
    """`[detection, truth]`: IoU, or for the last `crowds`, the share of the detection inside."""
    ours, theirs = (
        np.array([box[1:5] for box in boxes], float).reshape(-1, 4)
        + np.array([0, 0, 1, 1]) * inclusive
        for boxes in (detections, truth)
    )
    low = np.maximum(ours[:, None, :2], theirs[None, :, :2])
    high = np.minimum(ours[:, None, 2:], theirs[None, :, 2:])
    shared = (high - low).clip(0).prod(axis=2)
    our_area, their_area = ((edges[:, 2:] - edges[:, :2]).prod(axis=1) for edges in (ours, theirs))
    union = our_area[:, None] + their_area - shared
    union[:, len(truth) - crowds :] = our_area[:, None]
    return np.asarray(np.divide(shared, union, out=np.zeros_like(shared), where=union > 0))


def judge(truth: Labelled, detections: Sequence[Box], rules: Rules) -> Judged:
    ranked = sorted(detections, key=lambda box: -box.score)
    thresholds = [min(iou, 1 - 1e-10) for iou in (rules.iou, *COCO_IOUS)]
    near = _candidates(truth, ranked, rules, min(thresholds))
    choose = _coco_choice if rules.convention == "coco" else _voc_choice
    found = np.full((len(thresholds), len(ranked)), FALSE, np.int32)
    for row, threshold in zip(found, thresholds, strict=True):
        taken: set[int] = set()
        for place, candidates in near.items():
            close = [(iou, index) for index, iou in candidates.items() if iou >= threshold]
            if close:
                row[place] = choice = choose(close, taken, len(truth.boxes))
                taken.add(choice)
    counted = [
        (place, index)
        for place, index in enumerate(found[0].tolist())
        if rules.least_score is None or ranked[place].score >= rules.least_score
    ]
    pairs = [Pair(index, place, near[place][index]) for place, index in counted if index >= 0]
    return Judged(truth, ranked, found, pairs, [at for at, index in counted if index == FALSE])


def _candidates(
    truth: Labelled, ranked: list[Box], rules: Rules, least_iou: float
) -> dict[int, dict[int, float]]:
    """For each detection in turn, its IoU with those of its class that it might match."""
    near: defaultdict[int, dict[int, float]] = defaultdict(dict)
    every = truth.every_box()
    for start in range(0, len(ranked) if every else 0, _AT_ONCE):
        ious = overlaps(ranked[start : start + _AT_ONCE], every, rules.inclusive, len(truth.crowds))
        for place, index in np.argwhere(ious >= least_iou).tolist():
            if ranked[start + place].name == every[index].name:
                near[start + place][index] = min(float(ious[place, index]), 1.0)
    return near


def _coco_choice(close: list[tuple[float, int]], taken: set[int], required: int) -> int:
    """The closest object that is still free; of equals, the last."""
    if free := [(iou, index) for iou, index in close if index < required and index not in taken]:
        return max(free)[1]
    return EXCUSED if any(index >= required for _, index in close) else FALSE


def _voc_choice(close: list[tuple[float, int]], taken: set[int], required: int) -> int:
    """The closest object, and no other if that is taken; of equals, the first."""
    _, index = max(close, key=lambda candidate: candidate[0])
    return EXCUSED if index >= required else FALSE if index in taken else index
