"""Labelled frames from along the baseline's drives."""

import itertools
import math
from collections.abc import Generator
from contextlib import closing
from functools import partial
from typing import NamedTuple

from avgym.envs.boxes import with_boxes
from avgym.envs.env import DISCONNECTED, DrivingEnv
from avgym.envs.make import make_env
from avgym.errors import AvgymError
from avgym.evaluation.config import Config
from avgym.evaluation.drivers import get_action, load_driver, settings_for
from avgym.evaluation.episode import MOST_ATTEMPTS
from avgym.evaluation.rollout import rollout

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
    with closing(make_env(settings_for([driver], with_boxes(config.env)))) as env:
        for seed in itertools.count(first_seed):
            due_m = -math.inf
            for *_, info in rollout(env, partial(get_action, driver), seed):
                if info["end"] == DISCONNECTED:
                    losses += 1
                    break
                if sampled := info["distance_m"] >= due_m:
                    due_m = info["distance_m"] + SPACING_M
                yield Moment(env, f"seed {seed}, {info['distance_m']:.0f} m", sampled)
            else:
                losses = 0
            if losses >= MOST_ATTEMPTS:
                raise AvgymError(f"The server was lost {losses} times in a row. Look at its log.")
