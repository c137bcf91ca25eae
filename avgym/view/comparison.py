"""Drivers take turns at the same episodes, while a person watches the bar or the film."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from avgym.core.types import KMH
from avgym.envs.env import DrivingEnv
from avgym.evaluation.drivers import Driver
from avgym.evaluation.episode import Row, Watcher
from avgym.evaluation.journal import Journal
from avgym.evaluation.matrix import Matrix
from avgym.evaluation.rounds import play_round
from avgym.view.overlay import overlay
from avgym.view.progress import plain_console, printable, progress
from avgym.view.video import open_video


def play_rounds(
    env: DrivingEnv,
    drivers: Sequence[Driver],
    seeds: range,
    film: Watcher | None = None,
    traced: bool = False,
) -> Iterator[list[Row]]:
    """For each seed, one row for each driver. `film` watches the first round."""
    with progress(plain_console(stderr=True), "episodes", len(seeds), lasting=False) as show:
        for done, seed in enumerate(seeds):
            yield play_round(env, drivers, seed, None if done else film, traced)
            show(done + 1, "")


def play_matrix(
    matrix: Matrix, names: Sequence[str], seeds: range, journal: Journal, film: Watcher | None
) -> Iterator[list[Row]]:
    console, total = plain_console(stderr=True), len(matrix.scenarios) * len(seeds)
    if journal.resumed:
        console.print(f"Resuming: {min(journal.resumed, total)} of {total} episodes are done.")
    with progress(console, "episodes", total) as show:
        for done, rows in enumerate(matrix.play(names, seeds, journal, film), 1):
            yield rows
            show(done, printable(rows[0]["scenario"]))


@contextmanager
def filming(
    path: Path | None, step_s: float, only: Driver | None = None, longest_s: float = math.inf
) -> Iterator[Watcher | None]:
    """Yield a watcher that writes the camera, with what was found in it, to a video."""
    frames = 0

    def film(env: DrivingEnv, driver: Driver, action: ArrayLike, info: dict[str, Any]) -> None:
        nonlocal frames
        if video and (only is None or driver is only) and frames * step_s < longest_s:
            frames += 1
            steer, pedal = np.clip(np.asarray(action, float), -1, 1).ravel().tolist()
            lines = (
                driver.name,
                f"{info['speed_mps'] / KMH:.{int(env.settings.scale < 0.5)}f} km/h",
            )
            video.write(overlay(env.frame, env.findings, lines=lines, controls=(steer, pedal)))

    with open_video(path, 1 / step_s) if path else nullcontext() as video:
        yield film if video else None
