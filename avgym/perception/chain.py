"""Running several detectors on one frame."""

from collections.abc import Sequence
from typing import Any

from avgym.core.types import Image, Motion
from avgym.perception.detector import Detector


def lane_first(detectors: Sequence[Detector]) -> list[int]:
    """The order to run them in. One that finds the lane tells the rest."""
    return sorted(range(len(detectors)), key=lambda place: not detectors[place].finds_lane)


def run_detectors(
    detectors: Sequence[Detector], frame: Image, motion: Motion
) -> list[tuple[Detector, Any]]:
    """Each detector with what it found."""
    found: list[Any] = [None] * len(detectors)
    lane = None
    for place in lane_first(detectors):
        detector = detectors[place]
        detector.lane, detector.searching = lane, True
        found[place] = detector(frame, motion)
        lane = found[place] if detector.finds_lane else lane
    return list(zip(detectors, found, strict=True))
