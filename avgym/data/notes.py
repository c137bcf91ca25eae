"""The task's commands in a recorded step's notes, from which its observation is made again."""

from collections.abc import Iterable, Mapping
from typing import Any

from avgym.core.agent import TASK_ENTRIES
from avgym.core.colours import COLOUR, checked_colour
from avgym.perception.detector import Detector


def task_notes(info: Mapping[str, Any]) -> dict[str, Any]:
    """What a recording keeps of the `info` that came with a frame."""
    return {key: info[key] for key in (COLOUR, TASK_ENTRIES) if key in info}


def pass_on_colour(notes: Mapping[str, Any], detectors: Iterable[Detector]) -> None:
    for detector in detectors if COLOUR in notes else ():
        detector.choose_colour(checked_colour(notes[COLOUR]))
