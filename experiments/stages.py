"""The pictures of the traffic detectors' stages in docs/reference/detectors.md."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import tyro

from avgym.data.images import write_image
from avgym.envs.env import DrivingEnv
from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import get_action, load_driver
from avgym.evaluation.rollout import rollout
from avgym.view.overlay import overlay
from experiments.gallery import IMAGES

ROADS = 20


def drive_until(
    is_it: Callable[[DrivingEnv], bool], first_seed: int, traffic: str, *detectors: str
) -> DrivingEnv:
    flags = {"traffic": traffic, "detectors": ("lanes", *detectors)}
    config = read_config(None, {"task": "traffic", "weather": "clear"} | flags)
    env, driver = make_env(config.env), load_driver("baseline", config)
    for seed in range(first_seed, first_seed + ROADS):
        for _ in rollout(env, partial(get_action, driver), seed):
            if is_it(env):
                return env
    raise SystemExit(f"No step was {is_it.__name__.replace('_', ' ')}. Try other seeds.")


def at_a_red_light(env: DrivingEnv) -> bool:
    return env.reading.situation.light == "red" and 15 < env.reading.situation.light_m < 24


def at_a_sign(env: DrivingEnv) -> bool:
    return bool(env.findings[-1][1].limit_kmh) and env.reading.situation.sign_m < 10


def behind_a_vehicle(env: DrivingEnv) -> bool:
    return env.reading.situation.lead_m < 18


def main(out: Path = IMAGES) -> None:
    junction = drive_until(at_a_red_light, 1, "none", "light", "hough")
    scenes = {
        "light": junction,
        "hough": junction,
        "speed_sign": drive_until(at_a_sign, 1, "none", "light", "speed_sign"),
        "lead": drive_until(behind_a_vehicle, 0, "heavy", "lead"),
    }
    for name, env in scenes.items():
        finding = env.findings[env.settings.detectors.index(name)]
        write_image(out / f"{name}-stages.jpg", overlay(env.frame, [finding], stages=True))


if __name__ == "__main__":
    tyro.cli(main)
