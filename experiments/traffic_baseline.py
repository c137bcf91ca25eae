"""The baseline in medium traffic: with every detector, without each, and steering from Hough lines.

The run with every detector also scores each of them against the truth, weather by weather.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import tyro

from avgym.envs.make import make_env
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import Row, play
from avgym.evaluation.summary import summarise
from experiments.marks import Marks

# Only the detectors that a variant drives by are run, since the others change nothing.
VARIANTS = {
    "all": ("lanes", "hough", "light", "speed_sign", "lead"),
    "no-light": ("lanes", "speed_sign", "lead"),
    "no-speed_sign": ("lanes", "light", "lead"),
    "no-lead": ("lanes", "light", "speed_sign"),
    "hough": ("hough", "light", "speed_sign", "lead"),
}
SHOWN = ("driving_score", "completion", "return", "red_lights_run", "speeding_s", "collisions")
MARKS = {
    "hough": "Hough offset to 0.3 m",
    "light": "light read, 15 to 45 m",
    "false red or yellow": "no false red or yellow",
    "sign": "signs read",
    "lead": "lead within 35 m, to 30%",
    "false lead": "no false lead",
}


@dataclass(frozen=True)
class Options:
    """Evaluate the baseline in traffic."""

    episodes: int = 100
    variant_episodes: int = 30
    """For each variant but `all`."""
    seed: int = 1000
    variants: tuple[str, ...] = tuple(VARIANTS)


def main(options: Options) -> None:
    weathers: defaultdict[str, Marks] = defaultdict(Marks)
    print("| variant |", " | ".join(SHOWN), "|")
    for name in options.variants:
        table = {"baseline": {"steer_from": "hough" if name == "hough" else "lanes"}}
        config = resolve_config(table, {"task": "traffic", "detectors": VARIANTS[name]})
        env, driver = make_env(config.env), load_driver("baseline", config)
        rows: list[Row] = []
        episodes = options.episodes if name == "all" else options.variant_episodes
        for seed in range(options.seed, options.seed + episodes):
            weather = env.reset(seed=seed)[1]["conditions"]["weather"]
            rows.append(play(env, driver, seed, weathers[weather] if name == "all" else None))
        summary = summarise(rows)
        print(f"| {name} |", *(f"{summary[key].value:.2f} |" for key in SHOWN), flush=True)
    print("\n| |", " | ".join(sorted(weathers)), "|")
    for mark, label in MARKS.items() if weathers else ():
        shares = (np.mean(weathers[weather].of[mark]) for weather in sorted(weathers))
        right = (1 - share if mark.startswith("false") else share for share in shares)
        print(f"| {label} |", *(f"{share:.1%} |" for share in right))


if __name__ == "__main__":
    main(tyro.cli(Options))
