"""The colour of the markers to follow. It is an order to the driver, and no part of the truth."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, runtime_checkable

from avgym.errors import unknown

COLOURS = ("red", "blue")
COLOUR = "colour"
"""Its key in `reset`'s options, in `info`, and in a recorded step's notes."""


@runtime_checkable
class TakesColour(Protocol):
    """A world whose truth, or a detector whose entries, go by the chosen colour."""

    def choose_colour(self, colour: str) -> None: ...


def checked_colour(colour: object) -> str:
    if not isinstance(colour, str) or colour not in COLOURS:
        raise unknown("colour", str(colour), COLOURS)
    return colour


def other_colour(colour: str) -> str:
    return COLOURS[1 - COLOURS.index(colour)]


def colour_note(info: Mapping[str, Any]) -> dict[str, Any]:
    """What a recording keeps of the `info` that came with a frame."""
    return {COLOUR: info[COLOUR]} if COLOUR in info else {}


def pass_on_colour(notes: Mapping[str, Any], detectors: Iterable[object]) -> None:
    """Tell the detectors the colour in an `info` or a step's notes, if there is one."""
    if COLOUR in notes:
        for detector in detectors:
            # Asking the protocol would cost a tenth of a step.
            if hasattr(detector, "choose_colour"):
                detector.choose_colour(checked_colour(notes[COLOUR]))
