"""The ways in which an episode ends. A failure's function has the name that `info["end"]` gives."""

import math

from avgym._jit.kernel import inlined, kernel
from avgym.envs.tasks.state import State

ENDS = (None, "finished", "time", "off_lane", "collision", "stuck", "lost_lane")
DRIVING, FINISHED, TIME, OFF_LANE, COLLISION, STUCK, LOST_LANE = range(len(ENDS))
FIRST_FAILURE = OFF_LANE
"""Earlier ends are truncations: the road went on, and the agent could not see them coming.
A task's own failures follow the last of `ENDS`."""
DISCONNECTED = "disconnected"
"""The end of an episode whose world was lost. It says nothing about the driver."""

LONGEST_WAIT_S = 120.0
# An episode may take this many times as long as the goal speed needs, and a little to start.
TIME_ALLOWED, START_S = 4.0, 30.0


def is_failure(end: str | None) -> bool:
    return end not in (*ENDS[:FIRST_FAILURE], DISCONNECTED)


@inlined
def collision(state: State) -> bool:
    return bool(state.collided)


@inlined
def lost_lane(state: State) -> bool:
    """In a world without truth, no lane was in sight for `goal.lost_s`."""
    return bool(state.lane_lost)


@inlined
def off_lane(state: State) -> bool:
    outside = abs(state.offset_m) > state.lane_width_m / 2
    return bool(outside or abs(state.heading_rad) > math.pi / 2)


@inlined
def stuck(state: State) -> bool:
    waited_too_long = state.still_s >= state.stuck_s + LONGEST_WAIT_S
    return bool(state.standing_s >= state.stuck_s or waited_too_long)


FAILURES = (collision, lost_lane, off_lane, stuck)


@kernel
def end_of(state: State) -> int:
    """`state.checked_ends` has a bit for each of `FAILURES` that the task uses."""
    checked = state.checked_ends
    if checked >> COLLISION & 1 and collision(state):
        return COLLISION
    if checked >> LOST_LANE & 1 and lost_lane(state):
        return LOST_LANE
    if checked >> OFF_LANE & 1 and off_lane(state):
        return OFF_LANE
    if state.completion == 1:
        return FINISHED
    if checked >> STUCK & 1 and stuck(state):
        return STUCK
    if state.elapsed_s >= START_S + TIME_ALLOWED * state.route_m / state.goal_mps:
        return TIME
    return DRIVING
