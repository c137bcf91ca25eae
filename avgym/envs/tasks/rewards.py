"""The built-in reward terms. Each is multiplied by the weight of its name in `[reward]`."""

import numpy as np

from avgym._jit.kernel import inlined, kernel
from avgym._jit.records import Record
from avgym.envs.tasks.ends import FIRST_FAILURE
from avgym.envs.tasks.state import State

WEIGHED_STEP_S = 0.1
"""A term that accrues over time is scaled, so that its weight means the same at any `step_s`."""
CRAWL_SHARE = 0.1
"""Of the goal speed. Below such a target, to stand still counts more and more as progress."""
TOO_CLOSE_M, TOO_CLOSE_S = 2.0, 1.0


@inlined
def _per_step(state: State, rate: float) -> float:
    return float(state.step_s / WEIGHED_STEP_S * rate)


@inlined
def progress(state: State) -> float:
    if state.is_product:
        # It is 1 at the target speed, whatever that is. As a share of the goal, a learner would
        # hurry through bends and red lights to the road that pays more.
        short_mps = state.target_mps - state.advance_mps
        share = 1 - short_mps / max(state.target_mps, CRAWL_SHARE * state.goal_mps)
        return _per_step(state, min(max(share, 0.0), 1.0))
    return float(_per_step(state, min(state.advance_mps, state.target_mps)) / state.goal_mps)


@inlined
def too_slow(state: State) -> float:
    return -_per_step(state, max(state.target_mps - state.speed_mps, 0.0) / state.goal_mps)


@inlined
def too_fast(state: State) -> float:
    return -_per_step(state, max(state.speed_mps - state.target_mps, 0.0) / state.goal_mps)


@inlined
def offset(state: State) -> float:
    # It levels off, or on a wide lane leaving the road would pay better than recovering.
    return -_per_step(state, abs(state.offset_m) / (state.scale + abs(state.offset_m)))


@inlined
def heading(state: State) -> float:
    return -_per_step(state, abs(state.heading_rad))


@inlined
def steering(state: State) -> float:
    return -abs(float(state.steers[0] - state.steers[1]))


@inlined
def pedal(state: State) -> float:
    return -abs(float(state.pedals[0] - state.pedals[1]))


@inlined
def over_line(state: State) -> float:
    return -_per_step(state, 1.0) if state.over_line else 0.0


@inlined
def failure(state: State) -> float:
    return -1.0 if state.end >= FIRST_FAILURE else 0.0


@inlined
def red_light(state: State) -> float:
    return -1.0 if state.ran_red else 0.0


@inlined
def speeding(state: State) -> float:
    return -_per_step(state, max(state.speed_mps - state.limit_mps, 0.0) / state.goal_mps)


@inlined
def headway(state: State) -> float:
    closeness = 1 - state.gap_m / (TOO_CLOSE_M + TOO_CLOSE_S * state.speed_mps)
    return -_per_step(state, min(max(closeness, 0.0), 1.0))


@inlined
def collision(state: State) -> float:
    return -1.0 if state.collided else 0.0


DRIVING_TERMS = (progress, too_slow, too_fast, offset, heading, steering, pedal, over_line, failure)
TRAFFIC_TERMS = (red_light, speeding, headway, collision)
BUILT_IN = (*DRIVING_TERMS, *TRAFFIC_TERMS)
TERMS = np.dtype([(term.__name__, np.float64) for term in BUILT_IN])


@kernel
def weigh(state: State, weights: Record, terms: Record) -> None:
    """Fill in the cost, and every built-in term. An unused term's weight is 0."""
    unsafe = state.over_line or state.ran_red or state.speeding or state.end >= FIRST_FAILURE
    state.cost = 1.0 if unsafe or state.collided else 0.0
    terms.progress = weights.progress * progress(state)
    terms.too_slow = weights.too_slow * too_slow(state)
    terms.too_fast = weights.too_fast * too_fast(state)
    terms.offset = weights.offset * offset(state)
    terms.heading = weights.heading * heading(state)
    terms.steering = weights.steering * steering(state)
    terms.pedal = weights.pedal * pedal(state)
    terms.over_line = weights.over_line * over_line(state)
    terms.failure = weights.failure * failure(state)
    terms.red_light = weights.red_light * red_light(state)
    terms.speeding = weights.speeding * speeding(state)
    terms.headway = weights.headway * headway(state)
    terms.collision = weights.collision * collision(state)
