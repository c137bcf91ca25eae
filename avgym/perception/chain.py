"""Running several detectors on one frame."""

from collections.abc import Sequence
from typing import Any

from avgym.core.types import Image, Motion
from avgym.perception.detector import Detector


def run_detectors(
    detectors: Sequence[Detector], frame: Image, motion: Motion
) -> list[tuple[Detector, Any]]:
    """Each detector with what it found. One that finds the lane goes first, and tells the rest."""
    found: list[tuple[Detector, Any]] = [(detector, None) for detector in detectors]
    lane = None
    for first in (True, False):
        for place, detector in enumerate(detectors):
            if bool(detector.finds_lane) is first:
                detector.lane = lane
                found[place] = detector, detector(frame, motion)
                lane = found[place][1] if first else lane
    return found
