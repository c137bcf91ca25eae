"""Finding, on a map, the lanes that run beside a route."""

import math

import numpy as np

from avgym._jit.kernel import kernel
from avgym._jit.records import Records
from avgym.core.types import Floats

SURVEY_STATIONS = 4
NEAREST_M, FARTHEST_M = 2.4, (5.0, 14.0)
"""How far from ours a neighbouring and an oncoming lane may be."""
PARALLEL = math.cos(math.radians(8))


def lanes_beside(course: Records, lanes: Floats) -> Floats:
    """`[station, (neighbouring, oncoming)]`: how far to our right the nearest lies, or NaN."""
    found = np.full((len(course[::SURVEY_STATIONS]), 2), np.nan)
    _survey(course, lanes, found)
    return found.repeat(SURVEY_STATIONS, axis=0)[: len(course)]


@kernel
def _survey(course: Records, lanes: Floats, found: Floats) -> None:
    for row in range(len(found)):
        here = course[row * SURVEY_STATIONS]
        cos, sin = math.cos(here.heading_rad), math.sin(here.heading_rad)
        best = [math.inf, math.inf]
        for point in range(len(lanes)):
            dx, dy = lanes[point, 0] - here.x_m, lanes[point, 1] - here.y_m
            if abs(dx * cos + dy * sin) > 0.8:
                continue
            right_m, along = dy * cos - dx * sin, math.cos(lanes[point, 2] - here.heading_rad)
            kind = int(along < 0)
            if abs(along) > PARALLEL and NEAREST_M < abs(right_m) < FARTHEST_M[kind]:
                # A lane on either side would do. Keep to the one that we had, or its traffic jumps.
                before_m = found[row - 1, kind] if row else math.nan
                cost = abs(right_m) if math.isnan(before_m) else abs(right_m - before_m)
                if cost < best[kind]:
                    best[kind], found[row, kind] = cost, right_m
