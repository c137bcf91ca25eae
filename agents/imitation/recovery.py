"""Samples of getting back to the driver's line, which a good driver's recording lacks.

The lane is moved and turned a little, as if the vehicle had strayed, and the steering is corrected
to match. Where the line lies, and how fast to go, still come from the driver alone.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from avgym._jit.records import Records
from avgym.core.types import Entry
from avgym.envs.kernels import sharpest_curvature
from avgym.envs.settings import SteeringRange
from avgym.perception.lanes.lane import CENTRE_DISTANCES_M

DAMPING = 1.4


class _Perturbation(NamedTuple):
    aside_m: float
    askew_rad: float
    """Deviations, in the half of each batch that strays."""
    lookahead_m: float
    lookahead_s: float
    """The correction aims at the line this far ahead, plus the distance covered in this time."""
    moves: dict[str, tuple[float, float]]
    """What a metre aside, and a radian askew, add to each entry."""


_CENTRES = {f"lane_centre_{m}m": (1, m) for m in CENTRE_DISTANCES_M}
_BY_SEEN_ENTRY = {
    "lane_seen": _Perturbation(
        0.4, 0.03, 4.0, 0.6,
        {"lane_offset": (1, 0), "lane_heading": (0, 1), **_CENTRES}
        | {"hough_offset": (1, 0), "hough_heading": (0, 1)},
    ),
    "tape_seen": _Perturbation(
        0.025, 0.06, 0.2, 0.3,
        {"tape_offset": (1, 0), "tape_heading": (0, 1), "tape_steering": (2.6, 1.1)},
    ),
}  # fmt: skip


def perturbed(
    rows: Records, entries: Sequence[Entry], steering: SteeringRange, rng: np.random.Generator
) -> Records:
    places = {entry.name: place for place, entry in enumerate(entries)}
    seen_entry = next((name for name in _BY_SEEN_ENTRY if name in places), None)
    if not seen_entry:
        return rows
    how = _BY_SEEN_ENTRY[seen_entry]
    rows = rows.copy()
    seen = rows["seen"]
    strays = (seen[:, places[seen_entry]] > 0) & (rng.random(len(rows)) < 0.5)
    aside_m, askew_rad = rng.normal(0, (how.aside_m, how.askew_rad), (len(rows), 2)).T * strays
    for name, (per_m, per_rad) in how.moves.items():
        if name in places:
            move = per_m * aside_m + per_rad * askew_rad
            seen[:, places[name]] += move / entries[places[name]].scale
    speed_mps = seen[:, places["speed"]] * entries[places["speed"]].scale
    lookahead_m = how.lookahead_m + how.lookahead_s * speed_mps
    most = steering.curvature_per_m, steering.acceleration_mps2
    full = sharpest_curvature.py_func(speed_mps, *most)  # type: ignore[attr-defined]
    correction = (aside_m / lookahead_m + DAMPING * askew_rad) / lookahead_m / full
    rows["action"][:, 0] = (rows["action"][:, 0] + correction).clip(-1, 1)
    return rows
