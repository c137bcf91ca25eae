"""Lessons in getting back to the driver's line, which a good driver never gives.

The lane is moved and turned a little, as if the vehicle had strayed, and the steering is corrected
to match. Where the line lies, and how fast to go, still come from the driver alone.
"""

from collections.abc import Sequence

import numpy as np

from avgym.core.records import Records
from avgym.core.types import Entry
from avgym.envs.action import sharpest_curvature
from avgym.envs.settings import SteeringRange
from avgym.perception.lanes.lane import CENTRE_DISTANCES_M

ASIDE_M, ASKEW_RAD = 0.4, 0.03
"""Deviations, in the half of each batch that strays."""
REACH_M, REACH_S = 4.0, 0.6
"""The correction aims at the line this far ahead, plus the distance covered in this time."""
DAMPING = 1.4


def strayed(
    rows: Records, entries: Sequence[Entry], steering: SteeringRange, rng: np.random.Generator
) -> Records:
    places = {entry.name: place for place, entry in enumerate(entries)}
    if "lane_seen" not in places:
        return rows
    rows = rows.copy()
    seen = rows["seen"]
    strays = (seen[:, places["lane_seen"]] > 0) & (rng.random(len(rows)) < 0.5)
    aside_m, askew_rad = rng.normal(0, (ASIDE_M, ASKEW_RAD), (len(rows), 2)).T * strays
    moves = {"lane_offset": aside_m, "lane_heading": askew_rad}
    moves |= {f"lane_centre_{m}m": aside_m + m * askew_rad for m in CENTRE_DISTANCES_M}
    for name, move in moves.items():
        seen[:, places[name]] += move / entries[places[name]].scale
    speed_mps = seen[:, places["speed"]] * entries[places["speed"]].scale
    reach_m = REACH_M + REACH_S * speed_mps
    most = steering.curvature_per_m, steering.acceleration_mps2
    full = sharpest_curvature.py_func(speed_mps, *most)  # type: ignore[attr-defined]
    correction = (aside_m / reach_m + DAMPING * askew_rad) / reach_m / full
    rows["answer"][:, 0] = (rows["answer"][:, 0] + correction).clip(-1, 1)
    return rows
