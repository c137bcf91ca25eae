"""The parts of a step that the plain env and the compiled one share."""

from avgym._jit.kernel import kernel
from avgym._jit.records import Records
from avgym.backends.backend import Controls, Truth
from avgym.core.types import Floats, Singles
from avgym.envs.tasks.ends import end_of
from avgym.envs.tasks.rewards import weigh
from avgym.envs.tasks.state import REMEMBERED_STEPS, update

LIMIT = 5.0
"""Scaled entries are clipped to this size."""


@kernel
def sharpest_curvature(speed_mps: float, standing_per_m: float, limit_mps2: float) -> float:
    return limit_mps2 / (speed_mps**2 + limit_mps2 / standing_per_m)


@kernel
def take_action(states: Records, index: int, action: Floats) -> Controls:
    """Remember the action, and turn it into controls."""
    state = states[index]
    steers, pedals = state.steers, state.pedals
    for age in range(REMEMBERED_STEPS - 1, 0, -1):
        steers[age], pedals[age] = steers[age - 1], pedals[age - 1]
    steers[0], pedals[0] = min(max(action[0], -1.0), 1.0), min(max(action[1], -1.0), 1.0)
    full = sharpest_curvature(state.speed_mps, state.standing_curvature_per_m, state.steering_mps2)
    state.curvature_per_m = steers[0] * full
    return Controls(state.curvature_per_m, pedals[0])


@kernel
def judge(
    states: Records, index: int, speed_mps: float, collided: bool, lane: Truth,
    weights: Records, terms: Records,
) -> None:  # fmt: skip
    """Bring one env's state, its end and its built-in terms up to date."""
    state = states[index]
    update(state, speed_mps, collided, lane)
    state.end = end_of(state)
    weigh(state, weights[0], terms[index])


@kernel
def complete(states: Records, index: int, values: Floats, scales: Floats, out: Singles) -> None:
    """Add the vehicle's own entries after the detectors' SI `values`, and scale them all."""
    state, first = states[index], len(values) - 2 * REMEMBERED_STEPS
    values[first - 1] = state.speed_mps
    for age in range(REMEMBERED_STEPS):
        values[first + age] = state.steers[age]
        values[first + REMEMBERED_STEPS + age] = state.pedals[age]
    for place in range(len(values)):
        out[place] = min(max(values[place] / scales[place], -LIMIT), LIMIT)
