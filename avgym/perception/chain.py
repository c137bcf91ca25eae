"""Running several detectors on one frame."""

from collections.abc import Sequence
from typing import Any

from avgym.core.types import Image, Motion
from avgym.perception.detector import Detector


def run_detectors(
    detectors: Sequence[Detector], frame: Image, motion: Motion
) -> list[tuple[Detector, Any]]:
    """Each detector with what it found. One that finds the lane goes first, and tells the rest."""
    found: dict[int, Any] = {}
    lane = None
    for place in sorted(range(len(detectors)), key=lambda place: not detectors[place].finds_lane):
        detector = detectors[place]
        detector.lane = lane
        found[place] = detector(frame, motion)
        lane = found[place] if detector.finds_lane else lane
    return [(detector, found[place]) for place, detector in enumerate(detectors)]
