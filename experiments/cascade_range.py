"""From how far the shipped cascades see their signs, and what else they take for one."""

import time
from collections.abc import Iterator
from contextlib import closing

import numpy as np
import tyro

from avgym.backends.sim.field.scenery import field_atlas
from avgym.backends.sim.field.simulator import Field
from avgym.core.agent import Observation
from avgym.core.boxes import Box
from avgym.core.types import Motion, size_of
from avgym.envs.env import DrivingEnv
from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import get_action, load_driver
from avgym.perception.cascade.finder import CascadeFinder
from avgym.view.cockpit.sign_switch import SIGHTINGS

WEATHERS = ("clear", "rain", "fog", "night", "rainy-night")
ROUTES, ROUTE_M = range(3000, 3003), 160
SPRITES = {"engage": -2, "release": -1}
"""Their places in the atlas."""


def frames(weather: str) -> Iterator[tuple[int, DrivingEnv]]:
    config = read_config(None, {"task": "markers", "weather": weather, "route_m": ROUTE_M})
    driver = load_driver("markers", config)
    with closing(make_env(config.env)) as env:
        for seed in ROUTES:
            (seen, _), first, ended = env.reset(seed=seed), True, False
            while not ended:
                yield seed, env
                action = get_action(driver, Observation.of(env.entries, seen), first)
                seen, _, terminated, truncated, _ = env.step(action)
                first, ended = False, terminated or truncated


def distance_m(env: DrivingEnv, box: Box) -> float | None:
    """Ahead to the sign that `box` names, or None if that is not where the box is."""
    assert isinstance(env.backend, Field)
    car, billboards = env.backend.world.car[0], env.backend.world.scene.billboards.items
    billboard = billboards[billboards["sprite"] == len(field_atlas()) + SPRITES[box.name]][0]
    place = billboard["x_m"].mean() - car["x_m"] + 1j * (billboard["y_m"].mean() - car["y_m"])
    place *= np.exp(-1j * car["heading_rad"])
    up_m = (billboard["bottom_m"] + billboard["top_m"]) / 2
    u, v = env.settings.camera.to_pixels(size_of(env.frame), place.real, place.imag, up_m)
    return float(place.real) if box.xmin < u < box.xmax and box.ymin < v < box.ymax else None


def main() -> None:
    print("| weather | signs seen | engage, m | release, m | false boxes | frames | CPU ms |")
    for weather in WEATHERS:
        seen_m: dict[tuple[str, int], list[float]] = {}
        finder, false, times_s = None, 0, []
        for seed, env in frames(weather):
            finder, frame = finder or CascadeFinder(env.settings.camera), env.frame
            start_s = time.process_time()
            boxes = finder(frame, Motion(0, 0, 0))
            times_s.append(time.process_time() - start_s)
            for box in boxes:
                if (ahead_m := distance_m(env, box)) is None:
                    false += 1
                else:
                    seen_m.setdefault((box.name, seed), []).append(ahead_m)
        third = {key: m[SIGHTINGS - 1] for key, m in seen_m.items() if len(m) >= SIGHTINGS}
        least = (min(third.get((name, seed), 0) for seed in ROUTES) for name in SPRITES)
        row = [weather, f"{len(third)} of {2 * len(ROUTES)}", *(f"{m:.0f}" for m in least)]
        row += [str(false), f"{len(times_s):,}", f"{1000 * np.mean(times_s):.1f}"]
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
