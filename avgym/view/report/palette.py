"""Colours that people with any common colour blindness can tell apart."""

from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.colors import to_hex

INK, MUTED, GRID = "#1c2330", "#5a6475", "#e3e7ee"
# Okabe and Ito's palette, without the yellow that fades on white.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
_DASHES = ((), (4, 2), (1, 1.5))
SHADES = 21


class Pen(NamedTuple):
    """How one agent or class is drawn, everywhere in a report."""

    name: str
    colour: str
    dashes: tuple[float, ...] = ()


def pen(place: int, name: str) -> Pen:
    turn, colour = divmod(place, len(COLOURS))
    return Pen(name, COLOURS[colour], _DASHES[turn % len(_DASHES)])


def shades() -> list[tuple[str, str]]:
    """A heat map's backgrounds from low to high, each with a text colour that reads on it."""
    shares = [step / (SHADES - 1) for step in range(SHADES)]
    # It darkens steadily, so it also reads in grey, and the eye goes to the worst cells.
    return [(to_hex(colormaps["OrRd"](1 - s)), "#fff" if s < 0.3 else "#000") for s in shares]
