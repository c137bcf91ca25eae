"""Labelled frames from along the baseline's drives."""

import itertools
from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

from avgym.core.agent import Observation
from avgym.envs.boxes import with_boxes
from avgym.envs.env import DISCONNECTED, DrivingEnv
from avgym.envs.make import make_env
from avgym.errors import AvgymError
from avgym.evaluation.config import Config
from avgym.evaluation.drivers import get_action, load_driver
from avgym.evaluation.episode import MOST_ATTEMPTS

SPACING_M = 20.0
"""By distance and not by time, so that a wait at a red light is one frame."""


class Moment(NamedTuple):
    """`env` shows it until the next is asked for."""

    env: DrivingEnv
    name: str
    sampled: bool


def drive(config: Config, first_seed: int) -> Generator[Moment, None, None]:
    """Every step of one episode after another, without end."""
    driver, losses = load_driver("baseline", config), 0
    with closing(make_env(with_boxes(config.env))) as env:
        for seed in itertools.count(first_seed):
            seen, _ = env.reset(seed=seed)
            due_m = 0.0
            for step in itertools.count():
                action = get_action(driver, Observation.of(env.entries, seen), step == 0)
                seen, _, terminated, truncated, info = env.step(action)
                if info["end"] == DISCONNECTED:
                    losses += 1
                    break
                if sampled := info["distance_m"] >= due_m or step == 0:
                    due_m = info["distance_m"] + SPACING_M
                yield Moment(env, f"seed {seed}, {info['distance_m']:.0f} m", sampled)
                if terminated or truncated:
                    losses = 0
                    break
            if losses >= MOST_ATTEMPTS:
                raise AvgymError(f"The server was lost {losses} times in a row. Look at its log.")
