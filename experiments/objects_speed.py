"""A model's frames a second, and what it adds to a step of `drive`.

Give it a model. The baseline drives in traffic at ten steps a second, as in the window.
"""

import time
from contextlib import closing
from pathlib import Path

import numpy as np
import tyro

from avgym.core.agent import Observation
from avgym.envs.make import make_env
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import get_action, load_driver
from avgym.perception.objects.model import load_model

STEPS, WARM_UP_STEPS, FRAMES = 100, 10, 50


def step_times_ms(file: Path | None, live: bool) -> list[float]:
    config = resolve_config({}, {"task": "traffic", "weather": "clear", "model": file})
    driver, times_ms = load_driver("baseline", config), []
    with closing(make_env(config.env, live=live)) as env:
        seen = env.reset(seed=1000)[0]
        for step in range(WARM_UP_STEPS + STEPS):
            start_s = time.perf_counter()
            seen = env.step(get_action(driver, Observation.of(env.entries, seen), step == 0))[0]
            env.frame  # noqa: B018 (the window asks for the whole frame)
            times_ms.append(1000 * (time.perf_counter() - start_s))
            time.sleep(max(config.env.step_s - times_ms[-1] / 1000, 0))
    return times_ms[WARM_UP_STEPS:]


def main(file: Path, /) -> None:
    model = load_model(file, threads=1)
    frame = np.random.default_rng(0).integers(0, 256, (720, 1280, 3), np.uint8)
    start_s = time.process_time()
    for _ in range(FRAMES):
        model(frame)
    print(f"{FRAMES / (time.process_time() - start_s):.1f} frames a CPU second\n")
    print("| step | median, ms | 95th centile, ms |")
    ways = (("no model", None, False), ("in drive", file, True), ("in an env", file, False))
    for name, given, live in ways:
        median, high = np.percentile(step_times_ms(given, live), [50, 95])
        print(f"| {name} | {median:.1f} | {high:.1f} |")


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
