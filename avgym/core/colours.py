"""The colour of the markers to follow. It is a command to the driver, and no part of the truth."""

from avgym.errors import unknown

COLOURS = ("red", "blue")
COLOUR = "colour"
"""Its key in `reset`'s options, in `info`, and in a recorded step's notes."""
COLOUR_KEYS = (COLOUR, "color")
"""The options take either spelling."""


def checked_colour(colour: object) -> str:
    if not isinstance(colour, str) or colour not in COLOURS:
        raise unknown("colour", str(colour), COLOURS)
    return colour


def other_colour(colour: str) -> str:
    return COLOURS[1 - COLOURS.index(colour)]
