"""Judging a step: the reward's terms, and whether the episode is over."""

import math

from avgym._jit.kernel import kernel
from avgym._jit.records import Record, Records
from avgym.backends.backend import Truth
from avgym.core.types import Floats
from avgym.envs.episode_state import Rules
from avgym.envs.settings import Reward

PROGRESS, TOO_SLOW, TOO_FAST, OFFSET, HEADING, STEERING, PEDAL, OVER_LINE, FAILURE = range(9)
TERMS = tuple(Reward.model_fields)[: FAILURE + 1]
"""Those that every task has. `Conduct` adds the rest."""

ENDS = (None, "finished", "time", "off_lane", "collision", "stuck", "lost_lane")
DRIVING, FINISHED, TIME, OFF_LANE, COLLISION, STUCK, LOST_LANE = range(7)
FIRST_FAILURE = OFF_LANE
"""Earlier ends are truncations: the road went on, and the agent could not see them coming."""

STANDING_MPS = 0.3
LONGEST_WAIT_S = 120.0
FREE_ROAD = (math.inf, False)
# An episode may take this many times as long as the goal speed needs, and a little to start.
TIME_ALLOWED, START_S = 4.0, 30.0
# Wheels must come this far back inside the lane before a new departure is counted.
BACK_INSIDE_M = 0.1
WEIGHED_STEP_S = 0.1


@kernel
def judge(
    trips: Records, index: int, rules: Rules, speed_mps: float, mishap: int, lane: Truth,
    leave: tuple[float, bool], terms: Floats,
) -> float:  # fmt: skip
    """Bring the trip up to date, fill in the weighted `terms`, and return their sum.

    `mishap` is an end that the lane does not show, or `DRIVING`. `leave` is the highest speed that
    the traffic allows, and whether it gives a reason to stand.
    """
    trip = trips[index]
    advance_mps = (lane.progress_m - trip.distance_m) / rules.step_s
    # Time lost to a light, a limit or a queue does not count against the driver.
    trip.elapsed_s += rules.step_s * min(leave[0] / rules.speed_mps, 1.0)
    standing = speed_mps < STANDING_MPS * rules.scale
    idle = standing and not leave[1]
    trip.standing_s = trip.standing_s + rules.step_s if idle else 0.0
    trip.still_s = trip.still_s + rules.step_s if standing else 0.0
    _record(trip, rules, speed_mps, mishap, lane)

    cornering_mps = math.sqrt(rules.cornering_mps2 / max(lane.bend_ahead_per_m, 1e-9))
    right_mps = min(rules.speed_mps, cornering_mps, leave[0])
    time = rules.step_s / WEIGHED_STEP_S
    terms[PROGRESS] = time * min(advance_mps, right_mps) / rules.speed_mps
    terms[TOO_SLOW] = -time * max(right_mps - speed_mps, 0.0) / rules.speed_mps
    terms[TOO_FAST] = -time * max(speed_mps - right_mps, 0.0) / rules.speed_mps
    # It levels off, or on a wide lane leaving the road would pay better than recovering.
    terms[OFFSET] = -time * abs(lane.offset_m) / (rules.scale + abs(lane.offset_m))
    terms[HEADING] = -time * abs(lane.heading_rad)
    terms[STEERING] = -abs(trip.steers[0] - trip.steers[1])
    terms[PEDAL] = -abs(trip.pedals[0] - trip.pedals[1])
    terms[OVER_LINE] = -time * trip.over_line
    terms[FAILURE] = -1.0 if trip.end >= FIRST_FAILURE else 0.0
    total = 0.0
    for term in range(len(terms)):
        terms[term] *= rules.weights[term]
        total += terms[term]
    return total


@kernel
def _record(trip: Record, rules: Rules, speed_mps: float, mishap: int, lane: Truth) -> None:
    trip.speed_mps, trip.offset_m, trip.distance_m = speed_mps, lane.offset_m, lane.progress_m
    trip.completion = min(max(lane.progress_m / lane.route_m, 0.0), 1.0)
    trip.collisions += mishap == COLLISION

    wheels_out_m = abs(lane.offset_m) + (rules.vehicle_width_m - lane.width_m) / 2
    over_line = wheels_out_m > (-BACK_INSIDE_M * rules.scale if trip.over_line else 0.0)
    trip.departures += over_line and not trip.over_line
    trip.over_line = over_line

    if mishap != DRIVING:
        trip.end = mishap
    elif abs(lane.offset_m) > lane.width_m / 2 or abs(lane.heading_rad) > math.pi / 2:
        trip.end = OFF_LANE
    elif trip.completion == 1:
        trip.end = FINISHED
    elif trip.standing_s >= rules.stuck_s or trip.still_s >= rules.stuck_s + LONGEST_WAIT_S:
        trip.end = STUCK
    elif trip.elapsed_s >= START_S + TIME_ALLOWED * lane.route_m / rules.speed_mps:
        trip.end = TIME
    else:
        trip.end = DRIVING
