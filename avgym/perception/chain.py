"""Running several detectors on one frame."""

from collections.abc import Sequence
from typing import Any

from avgym.core.types import Image, Motion
from avgym.perception.detector import Detector
from avgym.perception.schedule import Schedule


def run_detectors(
    detectors: Sequence[Detector], frame: Image, motion: Motion
) -> list[tuple[Detector, Any]]:
    """Each detector with what it found."""
    return Schedule(detectors)(frame, motion)
