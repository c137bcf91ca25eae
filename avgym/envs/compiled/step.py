"""The kernels that step one env, or a queue of them."""

from typing import Any, NamedTuple

import numpy as np
from numba.typed import List
from numpy.typing import NDArray

from avgym._jit.kernel import borrowing, inlined, kernel
from avgym._jit.records import Records
from avgym._jit.work_queue import claim_next
from avgym.backends.backend import Truth
from avgym.backends.sim.render.frame import Canvas
from avgym.backends.sim.state import SimState, advance, render_frame
from avgym.core.types import Floats, Image, Motion, Singles
from avgym.envs.kernels import complete, judge, take_action
from avgym.perception.lanes.follow import aim, conclude, look
from avgym.perception.lanes.grid import find_needed_pixels
from avgym.perception.lanes.lane import Lane, observe_lane
from avgym.perception.lanes.state import LaneState

Worlds = Any
"""A compiled list of `SimState`, one for each env."""


class Batch(NamedTuple):
    """Arrays with a row for each env, but for `weights`."""

    states: Records
    weights: Records
    terms: Records
    values: Floats


@borrowing
def step_one(
    world: SimState, batch: Batch, index: int, action: Floats, canvas: Canvas, lanes: LaneState,
    duration_s: float,
) -> tuple[float, bool, Truth, Lane]:  # fmt: skip
    """Act, see and judge, as `DrivingEnv` does. In no time, it only sees."""
    motion, collided, truth = _drive(world, batch, index, action, duration_s)
    lane = _see(world, canvas, lanes, motion)
    observe_lane(lane, batch.values[index])
    return motion.speed_mps, collided, truth, lane


@inlined
def _drive(
    world: SimState, batch: Batch, index: int, action: Floats, duration_s: float
) -> tuple[Motion, bool, Truth]:
    """Act and judge."""
    controls = take_action(batch.states, index, action)
    speed_mps, collided, truth = advance(world, controls, duration_s)
    if duration_s:
        judge(batch.states, index, speed_mps, collided, truth, batch.weights, batch.terms)
    batch.states[index].speed_mps = speed_mps
    return Motion(duration_s, speed_mps, controls.curvature_per_m), collided, truth


@inlined
def _see(world: SimState, canvas: Canvas, lanes: LaneState, motion: Motion) -> Lane:
    """What `find_lane` gives for the whole frame, drawing only the pixels that it reads."""
    aim(lanes, motion)
    all_drawn, looking = False, True
    while looking:
        if not all_drawn:
            find_needed_pixels(
                lanes.rows, lanes.pixels, canvas.frame.shape[1], canvas.framebuffer.spans
            )
            render_frame(world, canvas)
            all_drawn = lanes.work[0].whole
        looking = look(lanes, canvas.frame)
    return conclude(lanes, motion)


class Queue(NamedTuple):
    """What only the vector env has."""

    next_env: NDArray[np.int64]
    actions: Floats
    tracks: Records
    scales: Floats
    observations: Singles


@kernel
def step_queue(
    worlds: Worlds, batch: Batch, queue: Queue, canvas: Canvas, shared: LaneState, stop: int,
    duration_s: float,
) -> None:  # fmt: skip
    """Step envs `queue.next_env` to `stop`. Threads can call it together, each with its own
    `canvas` and `shared`."""
    for _ in range(stop):
        i = claim_next(queue.next_env)
        if i >= stop:
            return
        lanes = LaneState(shared.rows, shared.pixels, queue.tracks[i], shared.work)
        step_one(worlds[i], batch, i, queue.actions[i], canvas, lanes, duration_s)
        complete(batch.states, i, batch.values[i], queue.scales, queue.observations[i])


@kernel
def step_queue_undetected(
    worlds: Worlds, batch: Batch, queue: Queue, canvas: Canvas | None, frames: Image | None,
    preview_m: Floats | None, stop: int, duration_s: float,
) -> None:  # fmt: skip
    """As `step_queue`, but it draws `frames`, or observes the state with that preview."""
    for _ in range(stop):
        i = claim_next(queue.next_env)
        if i >= stop:
            return
        world, values = worlds[i], batch.values[i]
        truth = _drive(world, batch, i, queue.actions[i], duration_s)[2]
        if canvas is not None and frames is not None:
            render_frame(world, Canvas(frames[i], *canvas[1:]))
        if preview_m is not None:
            values[0], values[1], values[2] = truth.offset_m, truth.heading_rad, truth.width_m
            values[3], course, station = truth.bend_ahead_per_m, world.course, world.station[0]
            for place in range(len(preview_m)):
                along_m = truth.progress_m + preview_m[place]
                while station < len(course) - 1 and course[station].along_m < along_m:
                    station += 1
                values[4 + place] = course[station].curvature_per_m
        complete(batch.states, i, values, queue.scales, queue.observations[i])


@kernel
def new_worlds(world: SimState, count: int) -> Worlds:
    worlds = List()
    for _ in range(count):
        worlds.append(world)
    return worlds


@kernel
def set_world(worlds: Worlds, index: int, world: SimState) -> None:
    worlds[index] = world
