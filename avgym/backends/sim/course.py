"""A route as a table of stations, for locating a vehicle and the lanes beside it."""

import math

import numpy as np

from avgym._jit.kernel import kernel
from avgym._jit.records import Record, Records
from avgym.backends.backend import BEND_LOOKAHEAD_M, Truth
from avgym.backends.sim.layout import Route
from avgym.core.types import Floats

_FIELDS = "x_m y_m along_m heading_rad curvature_per_m width_m left_rail_m right_rail_m"
STATION = np.dtype([(name, np.float64) for name in (*_FIELDS.split(), "grade", "bank")])
_SEARCH_EVERY_STATIONS = 4
NEAREST_M, FARTHEST_M = 2.4, (5.0, 14.0)
"""How far from ours a neighbouring and an oncoming lane may be."""
PARALLEL = math.cos(math.radians(8))


def build_course(route: Route, rails_m: Floats | None = None) -> Records:
    """A station for each point. `rails_m[point]` is the room to a rail on the left and right."""
    course = np.empty(len(route.points_m), STATION)
    course["x_m"], course["y_m"] = route.points_m.T
    course["width_m"] = route.width_m
    course["left_rail_m"], course["right_rail_m"] = (np.inf,) * 2 if rails_m is None else rails_m.T
    course["grade"], course["bank"] = (0.0, 0.0) if route.slopes is None else route.slopes.T
    _measure(course)
    return course


@kernel
def _measure(course: Records) -> None:
    last = len(course) - 1
    course[0].along_m = 0.0
    for i in range(last + 1):
        here, before, after = course[i], course[max(i - 1, 0)], course[min(i + 1, last)]
        here.heading_rad = math.atan2(after.y_m - before.y_m, after.x_m - before.x_m)
        if i:
            step = math.sqrt((here.x_m - before.x_m) ** 2 + (here.y_m - before.y_m) ** 2)
            here.along_m = before.along_m + step
            here.heading_rad = before.heading_rad + _wrap(here.heading_rad - before.heading_rad)
    # The two end points' headings are one-sided, and would flatten a bend.
    end = 1 if last > 3 else 0
    for i in range(last + 1):
        before, after = course[max(i - 2, end)], course[min(i + 2, last - end)]
        turn = after.heading_rad - before.heading_rad
        course[i].curvature_per_m = turn / (after.along_m - before.along_m)


@kernel
def _wrap(angle_rad: float) -> float:
    return angle_rad - math.tau * math.floor(angle_rad / math.tau + 0.5)


@kernel
def past(station: Record, x_m: float, y_m: float) -> float:
    """How far that place is beyond the station."""
    cos, sin = math.cos(station.heading_rad), math.sin(station.heading_rad)
    return float((x_m - station.x_m) * cos + (y_m - station.y_m) * sin)


@kernel
def locate(course: Records, car: Record, near: int) -> tuple[int, Truth]:
    """The last station that the car has passed, searching from `near`, and the lane there."""
    return locate_pose(course, car.x_m, car.y_m, car.heading_rad, near)


@kernel
def locate_pose(
    course: Records, x_m: float, y_m: float, heading_rad: float, near: int
) -> tuple[int, Truth]:
    i = near
    while i > 0 and past(course[i], x_m, y_m) < 0:
        i -= 1
    while i < len(course) - 2 and past(course[i + 1], x_m, y_m) >= 0:
        i += 1
    a, b = course[i], course[i + 1]
    share = past(a, x_m, y_m) / max(past(a, x_m, y_m) - past(b, x_m, y_m), 1e-9)
    heading = a.heading_rad + (b.heading_rad - a.heading_rad) * min(max(share, 0.0), 1.0)
    to_x = a.x_m + (b.x_m - a.x_m) * share - x_m
    to_y = a.y_m + (b.y_m - a.y_m) * share - y_m
    bend, ahead = 0.0, i
    while ahead < len(course) and course[ahead].along_m - a.along_m <= BEND_LOOKAHEAD_M:
        bend = max(bend, abs(course[ahead].curvature_per_m))
        ahead += 1
    return i, Truth(
        offset_m=to_y * math.cos(heading) - to_x * math.sin(heading),
        heading_rad=_wrap(heading - heading_rad),
        curvature_per_m=a.curvature_per_m,
        bend_ahead_per_m=bend,
        width_m=a.width_m,
        progress_m=a.along_m + (b.along_m - a.along_m) * share,
        route_m=course[-1].along_m,
    )


@kernel
def grade_ahead(course: Records, near: int, ahead_m: float) -> float:
    """That far beyond station `near`. Stations are evenly spaced, or nearly."""
    last = len(course) - 1
    at = min(max(near + ahead_m * last / course[last].along_m, 0.0), last - 1e-6)
    before, after = course[int(at)].grade, course[int(at) + 1].grade
    return float(before + (after - before) * (at - int(at)))


def lanes_beside(course: Records, lanes: Floats) -> Floats:
    """`[station, (neighbouring, oncoming)]`: how far to our right the nearest lies, or NaN."""
    found = np.full((len(course[::_SEARCH_EVERY_STATIONS]), 2), np.nan)
    _nearest_lanes(course, lanes, found)
    return found.repeat(_SEARCH_EVERY_STATIONS, axis=0)[: len(course)]


@kernel
def _nearest_lanes(course: Records, lanes: Floats, found: Floats) -> None:
    for row in range(len(found)):
        here = course[row * _SEARCH_EVERY_STATIONS]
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
