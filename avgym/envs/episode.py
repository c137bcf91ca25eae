"""Keeping an episode's state under a task: the action goes in, the reward and the end come out."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from avgym._jit.kernel import pinned
from avgym._jit.records import Records
from avgym.backends.backend import OPEN_ROAD, Controls, Reading, Truth
from avgym.core.types import KMH, Floats
from avgym.envs.kernels import judge, take_action
from avgym.envs.perceived import PerceivedTruth, perceived_situation
from avgym.envs.schema import Goal, Settings, SteeringRange
from avgym.envs.tasks.ends import ENDS, FAILURES, FIRST_FAILURE
from avgym.envs.tasks.product import multiply
from avgym.envs.tasks.rewards import BUILT_IN, TERMS, weigh
from avgym.envs.tasks.state import REPORTED, STATE
from avgym.envs.tasks.task import Task
from avgym.envs.tasks.traffic_rules import has_reason_to_wait
from avgym.errors import BadValueError
from avgym.perception.lanes.lane import Lane

Info = dict[str, Any]


def first_state(task: type[Task], settings: Settings, vehicle_width_m: float) -> Records:
    """An array of one, as every episode begins. It is shared, so it must be copied."""
    given = settings.goal, settings.steering, settings.step_s, settings.scale, settings.reward_form
    return _first_state(tuple(task.failures), *given, vehicle_width_m)


@lru_cache(maxsize=32)
def _first_state(
    failures: tuple[object, ...], goal: Goal, steering: SteeringRange, step_s: float, scale: float,
    reward_form: str, vehicle_width_m: float,
) -> Records:  # fmt: skip
    ends = (ENDS.index(end.__name__) for end in FAILURES if end in failures)
    fields = {
        "step_s": step_s,
        "goal_mps": goal.speed_kmh * KMH,
        "cornering_mps2": goal.cornering_mps2,
        "stuck_s": goal.stuck_s,
        "vehicle_width_m": vehicle_width_m,
        "scale": scale,
        "standing_curvature_per_m": steering.curvature_per_m,
        "steering_mps2": steering.acceleration_mps2,
        "is_product": reward_form == "product",
        "checked_ends": sum(1 << end for end in ends),
    } | dict.fromkeys(("allowed_mps", "limit_mps", "gap_m"), math.inf)
    state = np.zeros(1, STATE)
    for name, value in fields.items():
        state[name] = value
    return state


def built_in_weights(weights: Mapping[Callable[..., float], float]) -> Records:
    return np.array([tuple(weights.get(term, 0.0) for term in BUILT_IN)], TERMS)


class Episode:
    """One env's current episode."""

    def __init__(self, task: Task) -> None:
        self._task = task
        weights = task.weights(task.settings)

        def bound(function: Callable[..., Any]) -> Callable[..., Any]:
            is_method = any(function in vars(kind).values() for kind in type(task).__mro__)
            return getattr(task, function.__name__) if is_method else function

        own = [term for term in weights if term not in BUILT_IN]
        every = [*BUILT_IN, *own]
        self._places = {term.__name__: every.index(term) for term in weights}
        self._own_terms = [(bound(term), weights[term], every.index(term)) for term in own]
        self._own_failures = [bound(end) for end in task.failures if end not in FAILURES]
        self._ends = (*ENDS, *(end.__name__ for end in self._own_failures))

        self.states, self.weights = np.zeros(1, STATE), built_in_weights(weights)
        self._table = np.zeros((1, len(every)))
        self.terms = self._table[0, : len(BUILT_IN)].view(TERMS)
        self.state = self.states.view(np.recarray)[0]
        self._reported = self.states[[*REPORTED, "end"]]
        self._multiply = pinned(multiply, self._table, 0.0)
        self._take_action = pinned(take_action, self.states, 0, np.zeros(2))
        truth = Truth._make([0.0] * len(Truth._fields))
        self._judge = pinned(judge, self.states, 0, 0.0, False, truth, self.weights, self.terms)

    def reset(self, reading: Reading, route_m: float, vehicle_width_m: float) -> None:
        self.states[:] = first_state(type(self._task), self._task.settings, vehicle_width_m)
        self.states["speed_mps"] = reading.speed_mps
        self._perceived = None if reading.truth else PerceivedTruth(route_m)
        self._infractions = self._task.new_infractions()

    def act(self, action: Floats) -> Controls:
        return self._take_action(self.states, 0, action)

    def judge(self, reading: Reading, lane: Lane | None, seen: Callable[[], Info]) -> None:
        """Without the truth, it goes by the `lane` in sight and by the entries in `seen`."""
        state, truth, situation = self.state, reading.truth, reading.situation
        if reading.suspended and not reading.collided:
            state.speed_mps, state.cost, self._table[:] = reading.speed_mps, 0.0, 0.0
            return
        if self._perceived and lane:
            elapsed_s = reading.elapsed_s or self._task.settings.step_s
            truth = self._perceived.update(lane, reading.speed_mps, elapsed_s, reading.finished)
            lost = self._perceived.unseen_s >= self._task.settings.goal.lost_s
            state.lane_lost = lost and not reading.finished
            situation = perceived_situation(situation, seen(), reading.speed_mps)
        assert truth is not None
        if self._infractions:
            self._infractions.update(self.states, situation, reading.speed_mps, reading.collided)
        elif situation is not OPEN_ROAD:
            # Even where no rule demands it, to wait at a red light is not to be stuck.
            state.may_wait = has_reason_to_wait(situation)
        self._judge(
            self.states, 0, reading.speed_mps, reading.collided, truth, self.weights, self.terms
        )
        for end, failed in enumerate(self._own_failures, len(ENDS)):
            if state.end < FIRST_FAILURE and failed(state):
                state.end = end
                weigh(self.states[0], self.weights[0], self.terms[0])
        for term, weight, place in self._own_terms:
            self._table[0, place] = weight * _finite(term, term(state))

    def outcome(self) -> tuple[float, bool, bool, Info]:
        """The step's reward, `terminated`, `truncated` and `info`. Call it once for each."""
        *reported, end = self._reported.item()
        settings, product = self._task.settings, None
        if settings.reward_form == "product":
            product = self._multiply(self._table, settings.step_s).item()
        (row,) = self._table.tolist()
        terms = {name: row[place] for name, place in self._places.items()}
        info: Info = dict(zip(REPORTED, reported, strict=True))
        info["reward_terms"] = terms
        info["truth"], info["end"] = not self._perceived, self._ends[end]
        if self._perceived and self._perceived.unseen_s:
            info["offset_m"] = math.nan
        if self._infractions:
            info |= self._infractions.counts()
        reward = sum(row) if product is None else product
        return reward, end >= FIRST_FAILURE, 0 < end < FIRST_FAILURE, info


def _finite(term: Callable[..., float], value: Any) -> float:
    if not isinstance(value, int | float | np.number | np.bool_) or not math.isfinite(value):
        raise BadValueError(
            f"The reward term {term.__name__} gave {value!r:.60}. It must give a finite number."
        )
    return float(value)
