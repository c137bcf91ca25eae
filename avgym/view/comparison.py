"""Evaluating drivers on the same episodes, with a progress bar and an optional video."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from avgym.core.types import KMH
from avgym.envs.env import DrivingEnv
from avgym.envs.make import make_env
from avgym.evaluation.config import Config
from avgym.evaluation.drivers import Driver, settings_for
from avgym.evaluation.episode import Row, Watcher
from avgym.evaluation.journal import Journal
from avgym.evaluation.matrix import Matrix
from avgym.evaluation.rounds import play_round
from avgym.view.overlay import overlay
from avgym.view.progress import plain_console, printable, progress
from avgym.view.video import open_video

if TYPE_CHECKING:
    from avgym.cluster.jobs import Cluster


def play_rounds(
    config: Config,
    drivers: Sequence[Driver],
    seeds: range,
    film: Watcher | None = None,
    traced: bool = False,
    cluster: "Cluster | None" = None,
) -> Iterator[list[Row]]:
    """For each seed, one row for each driver. `film` watches the first round.

    With a cluster only that one is driven here, since its frames cost more to send than to draw.
    """
    here, elsewhere = seeds, iter(list[list[Row]]())
    if cluster:
        from avgym.cluster.episodes import spread_rounds

        here = seeds[: 1 if film else 0]
        elsewhere = spread_rounds(cluster, drivers, traced, [(config, seeds[len(here) :])])
    with progress(plain_console(stderr=True), "episodes", len(seeds), lasting=False) as show:
        if here:
            with closing(make_env(settings_for(drivers, config.env))) as env:
                for done, seed in enumerate(here):
                    yield play_round(env, drivers, seed, None if done else film, traced)
                    show(done + 1, "")
        for done, rows in enumerate(elsewhere, len(here)):
            yield rows
            show(done + 1, "")


def play_matrix(
    matrix: Matrix,
    drivers: Sequence[Driver],
    seeds: range,
    journal: Journal,
    film: Watcher | None,
    cluster: "Cluster | None" = None,
) -> Iterator[list[Row]]:
    console, total = plain_console(stderr=True), len(matrix.scenarios) * len(seeds)
    names, spread = [driver.name for driver in drivers], None
    if cluster:
        from avgym.cluster.episodes import spread_rounds

        spread = partial(spread_rounds, cluster, drivers, matrix.traced)
    if journal.resumed:
        console.print(f"Resuming: {min(journal.resumed, total)} of {total} episodes are done.")
    with progress(console, "episodes", total) as show:
        for done, rows in enumerate(matrix.play(names, seeds, journal, film, spread), 1):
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
            controls, satnav = (steer, pedal), env.task.satnav
            video.write(
                overlay(env.frame, env.findings, lines=lines, controls=controls, satnav=satnav)
            )

    with open_video(path, 1 / step_s) if path else nullcontext() as video:
        yield film if video else None
