"""The figures and the picture of the markers task, on routes that nothing was tuned on."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tyro
from PIL import Image

from avgym.backends.sim.field.routes import STATION_M
from avgym.backends.sim.field.scenery import ENGAGE_AFTER_M, RELEASE_BEFORE_M
from avgym.backends.sim.field.simulator import Field
from avgym.core.colours import other_colour
from avgym.core.types import KMH
from avgym.envs.env import DrivingEnv, Info
from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import get_action, load_driver
from avgym.evaluation.episode import play
from avgym.evaluation.rollout import rollout
from avgym.view.cockpit.sign_switch import SignSwitch, signs_among, watching_signs
from avgym.view.overlay import overlay

# Settings were chosen on seeds below 2000.
FIRST_ROUTE = 3000
SLOWEST_KMH, FASTEST_KMH = 17, 20
WEATHERS = ("clear", "night", "rainy-night")
IN_SIGHT_M = 35.0
"""A sign that asks from further off than this, or from behind, is not the one that stands there."""
PICTURE = Path(__file__).parents[1] / "docs" / "images" / "markers.jpg"


def drivers(names: tuple[str, ...] = ("markers",), /, routes: int = 50) -> None:
    """Each agent or run folder on the same routes, in all weathers."""
    config = read_config(None, {"task": "markers"})
    env, speeds_kmh = make_env(config.env), list[float]()
    assert isinstance(env.backend, Field)

    def watch(*step: Any) -> None:
        speeds_kmh.append(step[-1]["speed_mps"] / KMH)

    print("| driver | completion | finished | forks taken as chosen | km/h after the run-up |")
    for name in names:
        driver, rows, forks, cruising = load_driver(name, config), [], 0, list[float]()
        for seed in range(FIRST_ROUTE, FIRST_ROUTE + routes):
            speeds_kmh.clear()
            rows.append(play(env, driver, seed, watch))
            # A fork that an early end leaves unreached counts as missed.
            forks += len(env.backend.routes.forks)
            cruising += speeds_kmh[np.argmax(np.array(speeds_kmh) >= SLOWEST_KMH) :]
        held = np.mean([SLOWEST_KMH <= speed <= FASTEST_KMH for speed in cruising])
        print(
            f"| {name} | {np.mean([row['completion'] for row in rows]):.3f} "
            f"| {sum(row['end'] == 'finished' for row in rows)} of {routes} "
            f"| {sum(row['forks'] - row['wrong_branches'] for row in rows)} of {forks} "
            f"| {min(cruising):.1f} to {max(cruising):.1f}, {held:.1%} within the band |",
            flush=True,
        )


def crossings(names: tuple[str, ...] = ("markers",), /, routes: int = 20) -> None:
    """The colour changes inside a fork, at places spread evenly from its start to its end."""
    config = read_config(None, {"task": "markers", "route_m": 170})
    env = make_env(config.env)

    def change(share: float, env: DrivingEnv, *step: Any) -> None:
        assert isinstance(env.backend, Field)
        fork, along_m = env.backend.routes.forks[0], step[-1]["distance_m"]
        if not changed and along_m > STATION_M * (fork.first + share * (fork.last - fork.first)):
            changed.append(env.choose_colour(other_colour(env.backend.colour)))

    for name in names:
        driver, ends = load_driver(name, config), []
        for turn in range(routes):
            changed: list[Any] = []
            watch = partial(change, (turn + 0.5) / routes)
            ends.append(play(env, driver, FIRST_ROUTE + turn, watch)["end"])
        print(name, dict(Counter(ends)), flush=True)


def signs(weathers: tuple[str, ...] = WEATHERS, routes: int = 6, route_m: float = 160.0) -> None:
    """What the signs ask of the switch, whichever way it stands, while the agent drives."""
    print("| weather | engages | hands back | metres before the sign | false flips | km | CPU ms |")
    places_m = {True: ENGAGE_AFTER_M, False: route_m - RELEASE_BEFORE_M}
    for weather in weathers:
        counts, before_m, driven_m, steps = Counter[bool | str](), list[float](), 0.0, 0
        start_s = time.process_time()
        for seed in range(FIRST_ROUTE, FIRST_ROUTE + routes):
            switch, heeded = None, set[bool]()
            for env, info in _drive(seed, weather=weather, route_m=route_m):
                switch, steps = switch or SignSwitch(env.settings), steps + 1
                on = switch.asks(signs_among(env.findings), env.settings.step_s, info["speed_mps"])
                if on is None:
                    continue
                ahead_m = places_m[on] - info["distance_m"]
                if on not in heeded and 0 <= ahead_m <= IN_SIGHT_M:
                    heeded.add(on)
                    before_m.append(ahead_m)
                else:
                    counts["false"] += 1
            counts.update(heeded)
            driven_m += info["distance_m"]
        print(
            f"| {weather} | {counts[True]} of {routes} | {counts[False]} of {routes} "
            f"| {min(before_m, default=np.nan):.0f} to {max(before_m, default=np.nan):.0f} "
            f"| {counts['false']} | {driven_m / 1000:.1f} "
            f"| {1000 * (time.process_time() - start_s) / steps:.1f} |",
            flush=True,
        )


def picture() -> None:
    """The first sign by day, a fork, and the second sign by headlights."""
    views = []
    for weather, along_m in (("clear", 30), ("clear", 56), ("night", 132)):
        steps = _drive(7, weather=weather, route_m=160)
        env = next(env for env, info in steps if info["distance_m"] > along_m)
        views.append(overlay(env.frame, env.findings))
    sheet = Image.fromarray(np.hstack(views))
    sheet.resize((1200, 225), Image.Resampling.LANCZOS).save(PICTURE, quality=88)


def _drive(seed: int, **flags: Any) -> Iterator[tuple[DrivingEnv, Info]]:
    """The agent's steps along one route, with the detectors that `drive` runs."""
    config = read_config(None, {"task": "markers"} | flags)
    env, driver = make_env(watching_signs(config.env)), load_driver("markers", config)
    for *_, info in rollout(env, partial(get_action, driver), seed):
        yield env, info


if __name__ == "__main__":
    parts: tuple[Callable[..., None], ...] = drivers, crossings, signs, picture
    tyro.extras.subcommand_cli_from_dict({part.__name__: part for part in parts})
