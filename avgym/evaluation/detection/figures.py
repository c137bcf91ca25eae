"""From judged frames to the figures that `details` describes."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from avgym.core.types import Floats
from avgym.data.labels.pictures import picture_of
from avgym.errors import AvgymError
from avgym.evaluation.detection.average_precision import COCO_MOST_DETECTIONS, area, curve
from avgym.evaluation.detection.details import Curve, Details, Pair, WorstFrame
from avgym.evaluation.detection.matching import COCO_IOUS, EXCUSED, Judged, Rules

BANDS_M = (0, 15, 30, 50, math.inf)
WORST_FRAMES = 12
Figures = dict[str, Any]


@dataclass(slots=True)
class _Class:
    objects: int = 0
    false: int = 0
    ious: list[float] = field(default_factory=list)
    scores: list[float] = field(default_factory=list)
    found: list[NDArray[np.int32]] = field(default_factory=list)

    def ranked(self) -> tuple[Floats, NDArray[np.int32]]:
        scores = np.array(self.scores)
        order = np.argsort(-scores, kind="stable")
        found = np.array(self.found, np.int32).reshape(-1, 1 + len(COCO_IOUS))
        return scores[order], found[order].T


def figures(frames: Sequence[Judged], rules: Rules) -> Figures:
    by_class, classes = {}, _classes(frames, rules)
    for name, own in classes.items():
        rows = list(own.ranked()[1]) if own.objects else []
        aps = [area(*curve(found, own.objects), rules.convention) for found in rows]
        by_class[name] = _counts(own.ious, own.false, own.objects) | {
            "ap": aps[0] if aps else None,
            "map_50_95": _mean(aps[1:]),
        }
    every = classes.values()
    ious = [iou for own in every for iou in own.ious]
    return (
        _counts(ious, sum(own.false for own in every), sum(own.objects for own in every))
        | {key: _mean(own[key] for own in by_class.values()) for key in ("ap", "map_50_95")}
        | {"frames": len(frames), "by_class": by_class, "by_distance": _by_distance(frames)}
    )


def details(frames: Sequence[Judged], rules: Rules) -> Details:
    classes, curves = _classes(frames, rules), {}
    for name, own in classes.items():
        if own.objects:
            scores, found = own.ranked()
            recall, precision = curve(found[0], own.objects)
            kept = scores[found[0] != EXCUSED]
            curves[name] = Curve(recall.tolist(), precision.tolist(), kept.tolist())
    shown = worst(frames, WORST_FRAMES, lambda frame: frame.truth.image is not None)
    return Details({name: own.ious for name, own in classes.items()}, curves, [*map(_show, shown)])


def worst(frames: Sequence[Judged], most: int, pictured: Callable[[Judged], bool]) -> list[Judged]:
    wrong = [frame for frame in frames if frame.mistakes]
    return sorted(list(filter(pictured, wrong)) or wrong, key=lambda one: -one.mistakes)[:most]


def _classes(frames: Sequence[Judged], rules: Rules) -> dict[str, _Class]:
    classes: defaultdict[str, _Class] = defaultdict(_Class)
    most = COCO_MOST_DETECTIONS if rules.convention == "coco" else math.inf
    for frame in frames:
        for box in frame.truth.boxes:
            classes[box.name].objects += 1
        for pair in frame.pairs:
            classes[frame.detections[pair.detection].name].ious.append(pair.iou)
        for place in frame.false:
            classes[frame.detections[place].name].false += 1
        seen: Counter[str] = Counter()
        for box, found in zip(frame.detections, frame.found.T, strict=True):
            seen[box.name] += 1
            if seen[box.name] <= most:
                classes[box.name].scores.append(box.score)
                classes[box.name].found.append(found)
    return {name: own for name, own in sorted(classes.items()) if own.objects or own.false}


def _counts(ious: list[float], false: int, objects: int) -> Figures:
    hits = len(ious)
    return {
        "tp": hits,
        "fp": false,
        "fn": objects - hits,
        "precision": hits / (hits + false) if hits else 0.0,
        "recall": hits / objects if objects else None,
        "mean_iou": _mean(ious) or 0.0,
    }


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return math.fsum(known) / len(known) if known else None


def _by_distance(frames: Sequence[Judged]) -> list[Figures]:
    objects: list[tuple[float, float | None]] = []
    for frame in frames:
        ious = {pair.truth: pair.iou for pair in frame.pairs}
        objects += [
            (box.distance_m, ious.get(index))
            for index, box in enumerate(frame.truth.boxes)
            if box.distance_m is not None
        ]
    bands = []
    for near, far in pairwise(BANDS_M) if objects else ():
        inside = [iou for distance_m, iou in objects if near <= distance_m < far]
        counts = _counts([iou for iou in inside if iou is not None], 0, len(inside))
        name, to_m = (f"{near} to {far} m", far) if far < math.inf else (f"over {near} m", None)
        band = {"name": name, "from_m": near, "to_m": to_m}
        bands.append(band | {key: counts[key] for key in ("tp", "fn", "recall", "mean_iou")})
    return bands


def _show(frame: Judged) -> WorstFrame:
    try:
        picture = picture_of(frame.truth)
    except AvgymError:
        picture = None
    places = [pair.detection for pair in frame.pairs] + frame.false
    pairs = [Pair(pair.truth, place, pair.iou) for place, pair in enumerate(frame.pairs)]
    detections = [frame.detections[place] for place in places]
    return WorstFrame(frame.truth.name, picture, frame.truth.boxes, detections, pairs)
