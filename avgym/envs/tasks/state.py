"""The record of an episode that reward terms and ends read. Units are SI; right is positive."""

import math

import numpy as np

from avgym._jit.kernel import kernel
from avgym._jit.records import Record
from avgym.backends.backend import Truth

State = Record
"""One element of an array of `STATE`, with its fields as attributes."""

REMEMBERED_STEPS = 4
"""Enough past actions to cover the longest control delay that training meets."""
STANDING_MPS = 0.3
BACK_INSIDE_M = 0.1
"""Wheels must come this far back inside the lane before a new departure is counted."""

_NUMBERS = (
    # The settings.
    *("step_s", "goal_mps", "cornering_mps2", "stuck_s", "vehicle_width_m", "scale"),
    *("standing_curvature_per_m", "steering_mps2"),
    # The vehicle in its lane. `curvature_per_m` is what the action asked for.
    *("speed_mps", "offset_m", "heading_rad", "lane_width_m", "curvature_per_m"),
    # Along the route. `target_mps` is the goal, less for bends and for traffic.
    *("distance_m", "route_m", "completion", "advance_mps", "target_mps"),
    # `standing_s` leaves out waits that traffic caused, which `still_s` counts too.
    *("elapsed_s", "standing_s", "still_s"),
    # Infinite, unless `goal.rules` is on.
    *("allowed_mps", "limit_mps", "gap_m"),
    "cost",
)
_FLAGS = ("over_line", "collided", "lane_lost", "ran_red", "speeding", "may_wait", "is_product")
STATE = np.dtype(
    [(name, np.float64) for name in _NUMBERS]
    + [(name, np.float64, REMEMBERED_STEPS) for name in ("steers", "pedals")]
    + [(name, np.int64) for name in ("departures", "collisions", "end", "checked_ends")]
    + [(name, np.bool_) for name in _FLAGS],
    align=True,
)
REPORTED = (
    "speed_mps", "offset_m", "distance_m", "completion", "curvature_per_m",
    "departures", "collisions", "cost",
)  # fmt: skip
"""The fields that appear in `info`."""


@kernel
def update(state: State, speed_mps: float, collided: bool, lane: Truth) -> None:
    """Take in the outcome of a step."""
    state.advance_mps = (lane.progress_m - state.distance_m) / state.step_s
    state.speed_mps, state.offset_m, state.heading_rad = speed_mps, lane.offset_m, lane.heading_rad
    state.distance_m, state.route_m = lane.progress_m, lane.route_m
    state.lane_width_m = lane.width_m
    state.completion = min(max(lane.progress_m / lane.route_m, 0.0), 1.0)
    state.collided = collided
    state.collisions += collided

    cornering_mps = math.sqrt(state.cornering_mps2 / max(lane.bend_ahead_per_m, 1e-9))
    state.target_mps = min(state.goal_mps, cornering_mps, state.allowed_mps)
    # Time lost to a light, a limit or a queue does not count against the driver.
    state.elapsed_s += state.step_s * min(state.allowed_mps / state.goal_mps, 1.0)
    standing = speed_mps < STANDING_MPS * state.scale
    state.standing_s = state.standing_s + state.step_s if standing and not state.may_wait else 0.0
    state.still_s = state.still_s + state.step_s if standing else 0.0

    wheels_out_m = abs(lane.offset_m) + (state.vehicle_width_m - lane.width_m) / 2
    over_line = wheels_out_m > (-BACK_INSIDE_M * state.scale if state.over_line else 0.0)
    state.departures += over_line and not state.over_line
    state.over_line = over_line
