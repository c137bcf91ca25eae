"""Stepping many simulated lane episodes inside one compiled call."""

from typing import Any, NamedTuple

import numpy as np
from numba.typed import List
from numpy.typing import NDArray

from avgym._jit.kernel import kernel
from avgym._jit.records import Records
from avgym._jit.work_queue import claim_next
from avgym.backends.sim.render.frame import Canvas
from avgym.backends.sim.state import SimState, advance
from avgym.core.types import Floats, Motion, Singles
from avgym.envs.episode_state import Rules, take_action
from avgym.envs.fused_lane_step import see_lane
from avgym.envs.observation import complete
from avgym.envs.reward import COLLISION, DRIVING, FREE_ROAD, judge
from avgym.perception.lanes.lane import observe_lane
from avgym.perception.lanes.state import LaneState

Seats = Any
"""A compiled list of worlds, one for each env."""


class Batch(NamedTuple):
    """Arrays with a row for each env, but for `scales` and `next_env`."""

    next_env: NDArray[np.int64]
    actions: Floats
    trips: Records
    tracks: Records
    values: Floats
    scales: Floats
    observations: Singles
    rewards: Floats
    terms: Floats


@kernel
def new_seats(world: SimState, count: int) -> Seats:
    seats = List()
    for _ in range(count):
        seats.append(world)
    return seats


@kernel
def seat(seats: Seats, index: int, world: SimState) -> None:
    seats[index] = world


@kernel
def step_queue(
    seats: Seats, batch: Batch, rules: Rules, canvas: Canvas, shared: LaneState, stop: int,
    duration_s: float,
) -> None:  # fmt: skip
    """What `DrivingEnv.step` does, for envs `batch.next_env` to `stop`. In no time, it only looks.

    Threads can call it together, each with its own `canvas` and `shared`.
    """
    for _ in range(stop):
        i = claim_next(batch.next_env)
        if i >= stop:
            return
        world = seats[i]
        controls = take_action(batch.trips, i, rules, batch.actions[i])
        speed, collided, truth = advance(world, controls, duration_s)
        if duration_s:
            mishap = COLLISION if collided else DRIVING
            terms = batch.terms[i]
            batch.rewards[i] = judge(batch.trips, i, rules, speed, mishap, truth, FREE_ROAD, terms)
        batch.trips[i].speed_mps = speed
        lanes = LaneState(shared.rows, shared.pixels, batch.tracks[i], shared.work)
        lane = see_lane(world, canvas, lanes, Motion(duration_s, speed, controls.curvature_per_m))
        observe_lane(lane, batch.values[i])
        complete(batch.trips, i, batch.values[i], batch.scales, batch.observations[i])
