"""Traffic's actors, as records. Each is `along_m` the route and `right_m` of its centre."""

import math
from typing import NamedTuple

import numpy as np

from avgym._jit.kernel import kernel
from avgym._jit.records import Record, Records
from avgym.core.types import Floats

OURS, NEIGHBOUR, ONCOMING, PARKED = range(4)
GREEN, YELLOW, RED = range(3)
YELLOW_S = 4.0
CROSSING_M = 10.0
"""From our stop line to that of oncoming traffic. The zebra crossing lies between them."""


def _record(numbers: str, *others: tuple[str, str] | tuple[str, str, int]) -> np.dtype[np.void]:
    return np.dtype([*((name, "f8") for name in numbers.split()), *others])


VEHICLE = _record(
    "along_m right_m speed_mps wanted_mps length_m width_m height_m push_mps2 "
    "age_s halts_at_s halts_for_s leaves_at_s",
    ("tint", "f8", 3),
    ("lane", "i8"),
)
"""Its `right_m` is NaN where its lane does not run beside ours."""
LIGHT = _record("along_m height_m green_s red_s phase_s head_m")
"""It is `along_m` at its stop line, and its head hangs at `head_m`."""
SIGN = _record("along_m right_m height_m limit_mps", ("sprite", "i8"))
"""One that sets no limit has a `limit_mps` of 0."""
WALKER = _record(
    "along_m right_m to_m speed_mps", ("tint", "f8", 3), ("light", "i8"), ("stage", "i8")
)
WAITING, APPROACHING, CROSSING = range(3)


class Traffic(NamedTuple):
    vehicles: Records
    lights: Records
    signs: Records
    walkers: Records
    lanes_m: Floats
    """`[station, lane]`: where `OURS`, `NEIGHBOUR` and `ONCOMING` lie; NaN where there is none."""
    clock_s: Floats
    """In an array of one."""


@kernel
def colour_of(light: Record, clock_s: float) -> tuple[int, float]:
    """What it shows, and for how much longer."""
    now_s = (clock_s + light.phase_s) % (light.green_s + YELLOW_S + light.red_s)
    if now_s < light.green_s:
        return GREEN, light.green_s - now_s
    if now_s < light.green_s + YELLOW_S:
        return YELLOW, light.green_s + YELLOW_S - now_s
    return RED, light.green_s + YELLOW_S + light.red_s - now_s


@kernel
def station_at(course: Records, along_m: float) -> int:
    low, high = 0, len(course) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if course[middle].along_m <= along_m else (low, middle)
    return low


@kernel
def pose_at(course: Records, along_m: float, right_m: float) -> tuple[float, float, float]:
    """x, y and heading. Beyond its ends, the route is taken as straight."""
    station = station_at(course, along_m)
    a, b = course[station], course[station + 1]
    share = (along_m - a.along_m) / (b.along_m - a.along_m)
    heading = a.heading_rad + (b.heading_rad - a.heading_rad) * min(max(share, 0.0), 1.0)
    x = a.x_m + (b.x_m - a.x_m) * share - right_m * math.sin(heading)
    return x, a.y_m + (b.y_m - a.y_m) * share + right_m * math.cos(heading), heading
