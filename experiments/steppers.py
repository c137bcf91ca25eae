"""Envs that step themselves, and a fair way to time them side by side."""

import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any

import gymnasium
import numpy as np

import avgym  # noqa: F401 (registers the ids)

Stepper = Callable[[], int]
"""Takes one step, and says how many env steps that was."""
Env = gymnasium.Env[Any, Any]


def single(env: Env, choose: Callable[[Any], Any]) -> Stepper:
    observation, _ = env.reset(seed=0)

    def step() -> int:
        nonlocal observation
        observation, _, terminated, truncated, _ = env.step(choose(observation))
        if terminated or truncated:
            observation, _ = env.reset()
        return 1

    return step


def at_random(env: Env) -> Stepper:
    env.action_space.seed(0)
    actions, rng = [env.action_space.sample() for _ in range(1000)], np.random.default_rng(0)
    return single(env, lambda _: actions[int(rng.random() * len(actions))])


def lane_keeper(names: list[str]) -> Callable[[Any], Any]:
    """A linear driver, cheap enough not to count, that keeps episodes their usual length."""
    gains = np.zeros((len(names), 2), np.float32)
    for name, column, gain in (
        ("lane_offset", 0, 0.25),
        ("lane_heading", 0, 0.5),
        ("lane_curvature_near", 0, 0.7),
        ("lane_seen", 1, 1.6),
        ("speed", 1, -2.0),
    ):
        gains[names.index(name), column] = gain
    return lambda observation: observation @ gains


def vector(count: int, **options: Any) -> Stepper:
    envs: Any = gymnasium.make_vec("avgym/Sim-v0", count, **options)
    choose = lane_keeper(envs.unwrapped.observation_names)
    observations, _ = envs.reset(seed=0)

    def step() -> int:
        nonlocal observations
        observations = envs.step(choose(observations))[0]
        return count

    return step


def rates(
    steppers: Mapping[str, Stepper],
    rounds: int,
    turn_s: float,
    clock: Callable[[], float] = time.process_time,
) -> dict[str, float]:
    """Mean steps a second. They take turns, so that a busy machine slows them alike."""

    def rate(step: Stepper) -> float:
        steps, start = 0, clock()
        while (spent := clock() - start) < turn_s:
            steps += sum(step() for _ in range(5))
        return steps / spent

    for step in steppers.values():
        step()
    table = [[rate(step) for step in steppers.values()] for _ in range(rounds)]
    return dict(zip(steppers, map(statistics.mean, zip(*table, strict=True)), strict=True))
