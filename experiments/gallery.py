"""The pictures of the simulator in the docs: the baseline's view in each weather, and the GIF."""

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import tyro
from PIL import Image

from avgym._io import plugins
from avgym.backends.backend import Situation
from avgym.core.agent import Observation
from avgym.core.types import KMH
from avgym.envs.env import DrivingEnv
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.view.overlay import overlay
from avgym.view.video import open_video

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SHOTS = (("clear", 7), ("rain", 3), ("fog", 4), ("night", 5), ("rainy-night", 3), ("clear", 1))
RURAL_SHOTS = {"country": ((0, 119), (1, 179), (2, 179)), "mountain": ((0, 179), (1, 59), (3, 299))}
"""Each one's seed and step."""


def drive(seed: int, **options: Any) -> Iterator[tuple[DrivingEnv, Any]]:
    env = make_env(resolve_settings(**options))
    agent = plugins.load("agents", env.settings.hand_tuned)()
    observation, _ = env.reset(seed=seed)
    while True:
        action = agent.act(Observation(env.entries, observation))
        observation = env.step(action)[0]
        yield env, action


def rural() -> None:
    def shot(road: str, seed: int, step: int) -> np.ndarray:
        steps = drive(seed, road=road, weather="clear", frame=(480, 270))
        return next(islice(steps, step, None))[0].frame

    rows = [[shot(road, *one) for one in shots] for road, shots in RURAL_SHOTS.items()]
    Image.fromarray(np.vstack(list(map(np.hstack, rows)))).save(IMAGES / "rural.jpg", quality=85)


def cab() -> None:
    steps = drive(2, vehicle="semi", road="motorway", weather="clear", frame=(640, 360))
    env = next(islice(steps, 150, None))[0]
    Image.fromarray(overlay(env.frame, env.findings)).save(IMAGES / "cab.jpg", quality=85)


def turn(seed: int = 1) -> None:
    """The first left turn, at twice the pace."""
    steps = drive(seed, task="town", weather="clear", traffic="heavy")
    with open_video(IMAGES / "driving.gif", 10) as video:
        turning = False
        for env, action in islice(steps, 0, 6000, 2):
            satnav, speed_mps = env.task.satnav, env.reading.speed_mps
            assert satnav
            if turning and satnav.command_m > 20:
                break
            turning |= satnav.command == "left" and satnav.command_m < 14
            if turning and speed_mps > 1:
                lines = [f"{speed_mps / KMH:.0f} km/h"]
                video.write(
                    overlay(env.frame, env.findings, lines=lines, controls=action, satnav=satnav)
                )


def main() -> None:
    rural()
    cab()
    frames = [
        next(islice(drive(seed, weather=weather, frame=(480, 270)), 95, None))[0].frame
        for weather, seed in SHOTS
    ]
    sheet = np.vstack([np.hstack(frames[:3]), np.hstack(frames[3:])])
    Image.fromarray(sheet).save(IMAGES / "weathers.jpg", quality=85)
    scenes: tuple[tuple[str, int, Callable[[Situation], bool]], ...] = (
        ("clear", 0, lambda ahead: ahead.light == "red" and ahead.light_m < 20),
        ("fog", 1, lambda ahead: ahead.lead_m < 12),
        ("rainy-night", 5, lambda ahead: ahead.lead_m < 12),
    )
    frames = []
    for weather, seed, is_it in scenes:
        steps = islice(drive(seed, task="traffic", traffic="heavy", weather=weather), 1500)
        env = next(env for env, _ in steps if is_it(env.reading.situation))
        # A light that has only just changed is not believed yet.
        next(islice(steps, 5, None))
        frames.append(overlay(env.frame, env.findings))
    Image.fromarray(np.hstack(frames)).save(IMAGES / "traffic.jpg", quality=85)
    turn()


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
