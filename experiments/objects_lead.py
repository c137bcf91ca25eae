"""The baseline in heavy traffic, with its lead from the pixels and from a model. Give it one."""

from collections import defaultdict
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import tyro

from avgym.envs.env import DrivingEnv
from avgym.envs.make import make_env
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from avgym.perception.lead.finder import LeadFinder

SEEDS = range(1000, 1004)
WORLD = {"task": "traffic", "traffic": "heavy", "weather": "clear", "route_m": 500}


def measure(flags: dict[str, Any]) -> dict[str, str]:
    right: defaultdict[str, list[bool]] = defaultdict(list)

    def watch(env: DrivingEnv, *_: Any) -> None:
        lead = next(found for by, found in env.findings if isinstance(by, LeadFinder))
        if (true_m := env.reading.situation.lead_m) < 35:
            near = bool(lead) and abs(lead.distance_m / true_m - 1) < 0.3
            right["lead within 35 m, to 30%"].append(near)
        elif true_m > 100:
            right["no false lead"].append(lead is None)

    config = resolve_config({}, WORLD | flags)
    with closing(make_env(config.env)) as env:
        rows = [play(env, load_driver("baseline", config), seed, watch) for seed in SEEDS]
    shares = {name: f"{np.mean(marks):.0%} of {len(marks)}" for name, marks in right.items()}
    return shares | {"ends": ", ".join(str(row["end"]) for row in rows)}


def main(model: Path, /) -> None:
    print("pixels", measure({}))
    print("model", measure({"model": model, "lead": "model"}))


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
