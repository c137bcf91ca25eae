"""The baseline on 100 generated roads, with car and truck, and on each OpenDRIVE file given."""

from functools import partial
from pathlib import Path
from typing import Any

import tyro

from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from avgym.evaluation.summary import summarise

EPISODES = 100
SHOWN = ("completion", "mean_offset_m", "mean_speed_kmh", "departures_per_km")


def share_at_50(episodes: int = 30) -> float:
    """Of the steps on straight roads, once it has had 15 s to get up to speed."""
    config = read_config(None, {"bend_radius_m": (1e6, 1e6)})
    env, driver = make_env(config.env), load_driver("baseline", config)
    held: list[bool] = []
    for seed in range(episodes):
        infos: list[dict[str, Any]] = []
        play(env, driver, seed, partial(lambda seen, *step: seen.append(step[-1]), infos))
        held += [abs(info["speed_mps"] * 3.6 - 50) <= 2 for info in infos[150:]]
    return sum(held) / len(held)


def main(maps: tuple[Path, ...] = (), /) -> None:
    worlds: dict[str, dict[str, Any]] = {"generated": {}, "generated, truck": {"vehicle": "truck"}}
    worlds |= {path.stem: {"road": path} for path in maps}
    print(f"On straights, {share_at_50():.1%} of steps are at 50 ± 2 km/h.")
    print("| road |", " | ".join(SHOWN), "|")
    for name, flags in worlds.items():
        config = read_config(None, flags)
        env, driver = make_env(config.env), load_driver("baseline", config)
        summary = summarise([play(env, driver, seed) for seed in range(EPISODES)])
        print(f"| {name} |", *(f"{summary[key].value:.2f} |" for key in SHOWN), flush=True)


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
