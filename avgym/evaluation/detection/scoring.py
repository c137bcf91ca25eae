"""Scoring saved detections, or a model, against labelled frames."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from avgym.core.boxes import Box
from avgym.data.labels.labelled import Labels
from avgym.data.labels.pictures import picture_of
from avgym.errors import AvgymError
from avgym.evaluation.detection.average_precision import COCO_MOST_DETECTIONS, describe
from avgym.evaluation.detection.class_pairs import ClassPairs, pair_classes, renamed
from avgym.evaluation.detection.figures import Figures, figures
from avgym.evaluation.detection.frame_pairs import in_pixels, line_up, some
from avgym.evaluation.detection.matching import Judged, Rules, judge

if TYPE_CHECKING:
    from avgym.evaluation.detection.timed_model import TimedModel

VERSION = 1


@dataclass(frozen=True, slots=True)
class Scored:
    truth: str
    detections: str
    frames: list[Judged]
    rules: Rules
    notes: list[str]
    score_floor: float = 0.0
    model_s: float | None = None

    def result(self) -> Figures:
        """As `details` describes it."""
        return {
            "version": VERSION,
            "truth": self.truth,
            "detections": self.detections,
            "iou": self.rules.iou,
            "least_score": self.rules.least_score or 0.0,
            "score_floor": self.score_floor,
            "ap_convention": describe(self.rules),
            "notes": self.notes + self._remarks(),
        } | timed_figures(self.frames, self.rules, self.model_s)

    def _remarks(self) -> list[str]:
        truths, remarks = [frame.truth for frame in self.frames], []
        if not any(truth.boxes for truth in truths):
            remarks.append("The truth holds no object, so there is no recall and no AP.")
        elif any(one.false for one in self.frames) and not any(one.pairs for one in self.frames):
            remarks.append("No detection fits any object. --report shows both sets of boxes.")
        if excused := sum(len(truth.difficult) + len(truth.crowds) for truth in truths):
            remarks.append(f"Difficult objects and crowds, which count neither way: {excused:,}.")
        if self.rules.convention == "coco" and any(map(_is_over_the_cap, self.frames)):
            remarks.append(
                f"Some frames have over {COCO_MOST_DETECTIONS} detections of a class that count. "
                "COCO's AP leaves out the rest."
            )
        return remarks


def _is_over_the_cap(frame: Judged) -> bool:
    places = frame.false + [pair.detection for pair in frame.pairs]
    counts = Counter(frame.detections[place].name for place in places)
    return max(counts.values(), default=0) > COCO_MOST_DETECTIONS


def timed_figures(frames: list[Judged], rules: Rules, model_s: float | None) -> Figures:
    return {"fps": len(frames) / model_s if model_s else None} | figures(frames, rules)


def score_saved(
    truth: Labels, detections: Labels, rules: Rules, renames: Mapping[str, str]
) -> Scored:
    notes = truth.notes + detections.notes
    found = line_up(truth, detections, notes)
    classes = pair_classes(truth, detections, renames)
    found = in_pixels(truth, found, detections.format == "YOLO", needed=rules.inclusive)
    if truth.scored and not detections.scored and any(found):
        raise AvgymError(
            f"The truth, {truth.path}, has scores, and the detections have none. "
            "Swap --truth and --detections."
        )
    if any(found) and not detections.scored:
        notes.append("The detections have no scores, so AP ranks them in the order of the files.")
    frames = _judged(truth, found, classes, rules)
    return Scored(str(truth.path), str(detections.path), frames, rules, notes + classes.notes)


def score_model(
    truth: Labels,
    model: "TimedModel",
    rules: Rules,
    renames: Mapping[str, str],
    advance: Callable[[int], None] = lambda done: None,
) -> Scored:
    if lost := [frame.name for frame in truth.frames if frame.image is None]:
        raise AvgymError(f"Found no image for {some(lost)}. Give --images the images' folder.")
    classes = pair_classes(truth, model.labels, renames)
    found = []
    for frame in truth.frames:
        found.append(model(picture_of(frame)))
        advance(len(found))
    frames = _judged(truth, in_pixels(truth, found, False, needed=True), classes, rules)
    names, notes = (str(truth.path), str(model.labels.path)), truth.notes + classes.notes
    return Scored(*names, frames, rules, notes, model.floor, model.spent_s)


def _judged(
    truth: Labels, found: list[list[Box]], classes: ClassPairs, rules: Rules
) -> list[Judged]:
    for frame in truth.frames:
        frame.change(partial(renamed, names=classes.truth))
    return [
        judge(frame, renamed(boxes, classes.detections), rules)
        for frame, boxes in zip(truth.frames, found, strict=True)
    ]
