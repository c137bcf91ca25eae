"""Time a step and memory, with ten times the envs, the road, or the steps of an episode."""

import gc
import tracemalloc
from collections.abc import Callable
from functools import partial

import tyro

from experiments.steppers import Stepper, rates, vector

ENVS, ROUTE_M = 32, 1000
EPISODE_STEPS = 800
"""About what the usual route takes."""


def weighed(make: Callable[[], Stepper]) -> tuple[Stepper, float]:
    """With the megabytes that it holds. Kernels allocate nothing, so Python sees them all."""
    gc.collect()
    tracemalloc.start()
    step = make()
    step()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return step, held / 1e6


def far_along(count: int, steps: int) -> Stepper:
    """On straight roads, where no episode ends early."""
    straight = {"bend_radius_m": (2000, 3000), "route_m": 30 * ROUTE_M, "weather": "clear"}
    step = vector(count, threads=1, **straight)
    for _ in range(steps):
        step()
    return step


def main(rounds: int = 10, turn_s: float = 0.5) -> None:
    vector(1)()
    cases = {
        f"{count} envs, {route_m // 1000} km": weighed(
            partial(vector, count, threads=1, route_m=route_m)
        )
        for count, route_m in ((ENVS, ROUTE_M), (10 * ENVS, ROUTE_M), (ENVS, 10 * ROUTE_M))
    }
    found = rates({name: step for name, (step, _) in cases.items()}, rounds, turn_s)
    print("| | µs a step | MB |\n|---|--:|--:|")
    for name, (_, megabytes) in cases.items():
        print(f"| {name} | {1e6 / found[name]:.0f} | {megabytes:.0f} |")

    ages = (EPISODE_STEPS, 10 * EPISODE_STEPS)
    old = {f"{age:,} steps": weighed(partial(far_along, 8, age)) for age in ages}
    found = rates({name: step for name, (step, _) in old.items()}, rounds, turn_s / 5)
    for name, (_, megabytes) in old.items():
        print(
            f"| 8 envs, after {name} of one episode | {1e6 / found[name]:.0f} | {megabytes:.0f} |"
        )


if __name__ == "__main__":
    tyro.cli(main)
