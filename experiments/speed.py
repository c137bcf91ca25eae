"""Steps per CPU second, beside CarRacing-v3 and highway-env in the same run.

    pip install -e '.[benchmarks]'
    python -m experiments.speed

A step of ours is the whole of one: physics, camera, perception and reward, with resets counted.
The driver's own time is not. A fixed action leaves the lane after about 110 steps.
"""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

import gymnasium
import numpy as np
import tyro

from avgym.core.agent import Observation
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import get_action, load_driver
from experiments.steppers import at_random, single

ENVS, FIXED = 64, (0.0, 0.2)
ROWS: dict[str, dict[str, Any]] = {
    "`lane`, features": {},
    "`traffic`, all five detectors": {"task": "traffic"},
    "`town`": {"task": "town"},
    "`lane`, 96×64 pixels": {"observation": "pixels", "frame": (96, 64), "pixels": (96, 64)},
    "`lane`, state": {"observation": "state"},
}
WARM_UP_STEPS = 150
"""Some kernels load when the first vehicle or light is seen, and episodes must fall out of step."""
GREY_IMAGE = {
    "type": "GrayscaleObservation",
    "observation_shape": (128, 64),
    "stack_size": 4,
    "weights": [0.2989, 0.5870, 0.1140],
}
Clock = Callable[[], float]
Timed = Callable[[Clock], tuple[int, float]]
"""Takes a step, and says how many env steps that was, and how long they took."""


def timed(step: Callable[[], int]) -> Timed:
    def call(clock: Clock) -> tuple[int, float]:
        start_s = clock()
        return step(), clock() - start_s

    return call


def vector(stack: ExitStack, options: dict[str, Any], baseline: bool, **cores: int) -> Timed:
    """The baseline needs features. For pixels and state, it drives a twin with the same seeds."""

    def make(given: dict[str, Any]) -> Any:
        return stack.enter_context(closing(gymnasium.make_vec("avgym/Sim-v0", ENVS, **given)))

    envs, twin = make(options | cores), make({"threads": 1}) if "observation" in options else None
    own = {} if twin else options
    drivers = [load_driver("baseline", resolve_config({}, own)) for _ in range(ENVS * baseline)]
    twin, first = twin if baseline else None, np.ones(ENVS, np.bool_)
    seen, _ = envs.reset(seed=0)
    seen, entries = twin.reset(seed=0)[0] if twin else seen, (twin or envs).unwrapped.entries

    def step(clock: Clock) -> tuple[int, float]:
        nonlocal seen, first
        actions = [FIXED] * ENVS
        for at, driver in enumerate(drivers):
            actions[at] = tuple(get_action(driver, Observation(entries, seen[at]), first[at]))
        given, start_s = np.array(actions), clock()
        seen, _, terminated, truncated, _ = envs.step(given)
        spent_s, first = clock() - start_s, terminated | truncated
        seen = twin.step(given)[0] if twin else seen
        return ENVS, spent_s

    for _ in range(WARM_UP_STEPS):
        step(time.process_time)
    return step


def single_baseline() -> Timed:
    env: Any = gymnasium.make("avgym/Sim-v0")
    driver, (seen, _), first = (
        load_driver("baseline", resolve_config({}, {})),
        env.reset(seed=0),
        True,
    )

    def step(clock: Clock) -> tuple[int, float]:
        nonlocal seen, first
        action, start_s = (
            get_action(driver, Observation(env.unwrapped.entries, seen), first),
            clock(),
        )
        seen, _, terminated, truncated, _ = env.step(action)
        if first := terminated or truncated:
            seen, _ = env.reset()
        return 1, clock() - start_s

    return step


def rates(steps: dict[Any, Timed], rounds: int, turn_s: float, clock: Clock) -> dict[Any, float]:
    """They take turns, so that a busy machine slows them alike."""
    totals = {key: np.zeros(2) for key in steps}
    for step in steps.values():
        step(clock)
    for _ in range(rounds):
        for key, step in steps.items():
            until_s = time.perf_counter() + turn_s
            while time.perf_counter() < until_s:
                totals[key] += step(clock)
    return {key: count / spent_s for key, (count, spent_s) in totals.items()}


def beside_peers(rounds: int, turn_s: float) -> None:
    racetrack = gymnasium.make("highway_env:racetrack-v1", config={"observation": GREY_IMAGE})
    if not racetrack.reset(seed=0)[0].any():
        raise SystemExit("highway-env draws nothing. Unset SDL_VIDEODRIVER.")
    with ExitStack() as stack:
        steps: dict[Any, Timed] = {
            (name, baseline): vector(stack, options, baseline, threads=1)
            for name, options in ROWS.items()
            for baseline in (False, True)
        }
        steps["`lane`, single env", False] = timed(
            single(gymnasium.make("avgym/Sim-v0"), lambda _: FIXED)
        )
        steps["`lane`, single env", True] = single_baseline()
        steps["CarRacing-v3"] = timed(at_random(gymnasium.make("CarRacing-v3")))
        steps["highway-env"] = timed(at_random(racetrack))
        found = rates(steps, rounds, turn_s, time.process_time)
        peer = found["CarRacing-v3"]
        print(
            f"CarRacing-v3: {peer:.0f} a second. highway-env: {found['highway-env'] / peer:.1f} ×"
        )
        print("| env | fixed action | baseline |\n|---|--:|--:|")
        for name in (*ROWS, "`lane`, single env"):
            cells = (
                f"{found[name, b]:,.0f} ({found[name, b] / peer:,.1f} ×)" for b in (False, True)
            )
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


def on_two_cores(rounds: int, turn_s: float) -> None:
    """The compiled batch takes threads, and the other tasks processes."""
    print("Two cores over one, by the clock, under the fixed action:")
    for name, options in ROWS.items():
        kind = "processes" if "task" in options else "threads"
        with ExitStack() as stack:
            pair = {n: vector(stack, options, False, **{kind: n}) for n in (1, 2)}
            one, two = rates(pair, rounds, turn_s, time.perf_counter).values()
        print(f"{name}, with {kind}: {two / one:.2f}", flush=True)


def main(rounds: int = 8, turn_s: float = 0.7) -> None:
    beside_peers(rounds, turn_s)
    on_two_cores(rounds, turn_s)


if __name__ == "__main__":
    tyro.cli(main)
