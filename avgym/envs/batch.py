"""Stepping many simulated lane episodes inside one compiled call."""

from typing import Any, NamedTuple

from numba.typed import List

from avgym.backends.sim.render.frame import Canvas
from avgym.backends.sim.world import World, advance, photograph
from avgym.core.kernel import kernel
from avgym.core.records import Records
from avgym.core.types import Floats, Motion, Singles
from avgym.envs.observation import complete
from avgym.envs.reward import COLLISION, DRIVING, FREE_ROAD, judge
from avgym.envs.trip import Rules, take_action
from avgym.perception.lanes.finder import LaneState, find_lane
from avgym.perception.lanes.lane import observe_lane

Seats = Any
"""A compiled list of `(World, LaneState)`, one for each env."""


class Batch(NamedTuple):
    """Arrays with a row for each env, but for `scales`."""

    trips: Records
    values: Floats
    scales: Floats
    observations: Singles
    rewards: Floats
    terms: Floats


@kernel
def new_seats(world: World, lanes: LaneState, count: int) -> Seats:
    seats = List()
    for _ in range(count):
        seats.append((world, lanes))
    return seats


@kernel
def seat(seats: Seats, index: int, world: World, lanes: LaneState) -> None:
    seats[index] = (world, lanes)


@kernel
def step_range(
    seats: Seats, batch: Batch, rules: Rules, canvas: Canvas, actions: Floats,
    first: int, stop: int, duration_s: float,
) -> None:  # fmt: skip
    """What `DrivingEnv.step` does, for envs `first` to `stop`. In no time, it only looks."""
    for i in range(first, stop):
        world, lanes = seats[i]
        controls = take_action(batch.trips, i, rules, actions[i])
        speed, collided, truth = advance(world, controls, duration_s)
        if duration_s:
            mishap = COLLISION if collided else DRIVING
            terms = batch.terms[i]
            batch.rewards[i] = judge(batch.trips, i, rules, speed, mishap, truth, FREE_ROAD, terms)
        batch.trips[i].speed_mps = speed
        photograph(world, canvas)
        lane = find_lane(lanes, canvas.frame, Motion(duration_s, speed, controls.curvature_per_m))
        observe_lane(lane, batch.values[i])
        complete(batch.trips, i, batch.values[i], batch.scales, batch.observations[i])
