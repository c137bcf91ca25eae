"""The baseline in medium traffic: with every detector, without each, and steering from Hough lines.

The run with every detector also scores each of them against the truth, weather by weather.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import tyro

from avgym.envs.env import DrivingEnv
from avgym.envs.make import make_env
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import Row, play
from avgym.evaluation.summary import summarise

# Only the detectors that a variant drives by are run, since the others change nothing.
VARIANTS = {
    "all": ("lanes", "hough", "light", "speed_sign", "lead"),
    "no-light": ("lanes", "speed_sign", "lead"),
    "no-speed_sign": ("lanes", "light", "lead"),
    "no-lead": ("lanes", "light", "speed_sign"),
    "hough": ("hough", "light", "speed_sign", "lead"),
}
SHOWN = ("driving_score", "completion", "return", "red_lights_run", "speeding_s", "collisions")


@dataclass(frozen=True)
class Options:
    """Evaluate the baseline in traffic."""

    episodes: int = 100
    variant_episodes: int = 30
    """For each variant but `all`."""
    seed: int = 1000
    variants: tuple[str, ...] = tuple(VARIANTS)


class Marks:
    """For one weather, whether each detector was right on each frame where that can be told."""

    def __init__(self) -> None:
        self.right: defaultdict[str, list[bool]] = defaultdict(list)
        self._sign_kmh: int | None = None

    def __call__(self, env: DrivingEnv, *_: Any) -> None:
        truth, lane, right = env.reading.situation, env.reading.truth, self.right
        assert lane is not None
        seen = {
            entry.name: value
            for detector, found in env.findings
            for entry, value in zip(detector.entries, detector.observe(found), strict=True)
        }
        if 15 < truth.light_m < 45:
            right["light read, 15 to 45 m"].append(bool(seen[f"light_{truth.light}"]))
        elif truth.light is None:
            right["no false red or yellow"].append(not (seen["light_red"] or seen["light_yellow"]))
        if truth.lead_m < 35:
            right["lead within 35 m, to 30%"].append(
                abs(seen["lead_distance"] / truth.lead_m - 1) < 0.3
            )
        elif truth.lead_m > 100:
            right["no false lead"].append(not seen["lead_seen"])
        if self._sign_kmh and truth.sign_m > 10 and lane.progress_m > 10:
            right["signs read"].append(round(seen["speed_limit"] * 3.6) == self._sign_kmh)
        self._sign_kmh = truth.sign_kmh if truth.sign_m < 10 else None
        near = abs(seen["hough_offset"] - lane.offset_m) < 0.3
        right["Hough offset to 0.3 m"].append(bool(seen["hough_seen"]) and near)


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
    for measure in sorted({key for marks in weathers.values() for key in marks.right}):
        shares = (np.mean(weathers[weather].right[measure]) for weather in sorted(weathers))
        print(f"| {measure} |", *(f"{share:.1%} |" for share in shares))


if __name__ == "__main__":
    main(tyro.cli(Options))
