"""The plan of a road, as the generator and the OpenDRIVE reader both describe it.

Only a route has slopes. From above, y lies to the right of x and headings turn clockwise from x,
so right is positive here too. These are CARLA's axes; OpenDRIVE's y and headings are the opposite.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from avgym.core.types import Floats


class Surface(Enum):
    ASPHALT = auto()
    PAVEMENT = auto()
    """Sidewalks, kerbs and paved medians."""
    GRAVEL = auto()
    WHITE_PAINT = auto()
    YELLOW_PAINT = auto()


@dataclass(frozen=True, slots=True)
class Band:
    """A strip along a street. Paint lies on top of the other surfaces, which never overlap."""

    surface: Surface
    left_m: Floats
    """Its left edge at each point of the street, to the right of that point."""
    right_m: Floats
    """Equal to `left_m` where the band is absent."""
    dash_m: tuple[float, float] | None = None
    """The length of a dash and of the gap after it."""


@dataclass(frozen=True, slots=True)
class Street:
    """A stretch of road to draw, with points at most about 2 m apart."""

    points_m: Floats
    """`[point, (x, y)]`."""
    heading_rad: Floats
    along_m: Floats
    """Rising. Dashes are counted from its zero."""
    bands: tuple[Band, ...]
    in_junction: bool = False


@dataclass(frozen=True, slots=True)
class Route:
    """The centre of the lane that an episode follows, with points at most about 1 m apart."""

    points_m: Floats
    width_m: Floats
    in_junction: NDArray[np.bool_]
    slopes: Floats | None = None
    """`[point, (grade, bank)]`: positive uphill, and where the right side is the lower."""
