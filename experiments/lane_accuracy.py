"""The lane finder against the simulator's truth, in every weather, while the baseline drives."""

import math
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tyro
from rich.console import Console
from rich.table import Table

from avgym._io.plugins import load
from avgym.core.agent import Observation
from avgym.core.settings import preset_names
from avgym.core.types import Floats, Motion
from avgym.envs.env import DrivingEnv
from avgym.envs.make import gymnasium_env
from avgym.perception.lanes.finder import LaneFinder

CAMERA_AHEAD_M = 0.5
"""Of a car's centre, where the truth is taken."""
MEASURES = ("offset cm", "heading °", "curvature 1/km", "width cm")
UNITS = (100, math.degrees(1), 1000, 100)


@dataclass(frozen=True)
class Options:
    episodes: int = 20
    """In each weather."""
    road: Path | None = None
    seed: int = 0


def drive(env: DrivingEnv, seed: int) -> tuple[Floats, list[float]]:
    """Each frame's errors, NaN where no lane was seen, and the finder's CPU seconds on it."""
    agent, timed = load("agents", "baseline")(), LaneFinder(env.backend.camera)
    agent.prepare(env.settings)
    vector, _ = env.reset(seed=seed)
    errors, spent_s, done = [], [], False
    while not done:
        vector, _, failed, finished, _ = env.step(agent.act(Observation(env.entries, vector)))
        done, lane, truth = failed or finished, env.findings[0][1], env.reading.truth
        assert truth is not None
        error = (
            lane.offset_m - truth.offset_m - CAMERA_AHEAD_M * math.sin(truth.heading_rad),
            lane.heading_rad - truth.heading_rad - CAMERA_AHEAD_M * truth.curvature_per_m,
            lane.curvature_near_per_m - truth.curvature_per_m,
            lane.width_m - truth.width_m,
        )
        errors.append(error if lane.seen else (math.nan,) * len(error))
        motion = Motion(env.settings.step_s, env.reading.speed_mps, truth.curvature_per_m)
        frame, started_s = env.frame, time.thread_time()
        timed(frame, motion)
        spent_s.append(time.thread_time() - started_s)
    return np.abs(errors), spent_s


def main(options: Options) -> None:
    table = Table("weather", "seen", *MEASURES, "µs", title="Absolute error: median / 95th centile")
    for weather in preset_names("weathers"):
        env = gymnasium_env(weather=weather, road=options.road)
        drives = [drive(env, options.seed + episode) for episode in range(options.episodes)]
        errors = np.vstack([errors for errors, _ in drives]) * UNITS
        spent_us = 1e6 * np.concatenate([spent_s for _, spent_s in drives])
        centiles = np.nanpercentile(errors, (50, 95), axis=0).T
        cells = [f"{median:.1f} / {high:.1f}" for median, high in centiles]
        table.add_row(
            weather, f"{np.isfinite(errors).mean():.1%}", *cells, f"{spent_us.mean():.0f}"
        )
    Console(width=110).print(table)


if __name__ == "__main__":
    main(tyro.cli(Options))
