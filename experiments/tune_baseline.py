"""Search the baseline's gains for the highest return, on training seeds, with car and truck.

A cross-entropy search in the logarithm of each gain. It prints a `[baseline]` table.
"""

import numpy as np
import tyro

from avgym._io import plugins
from avgym.envs.make import make_env
from avgym.envs.seeds import FIRST_TRAINING_SEED
from avgym.envs.settings import resolve_settings
from avgym.evaluation.drivers import Driver
from avgym.evaluation.episode import play

FIXED = {
    "steer_from",
    "traffic",
    "speed_kmh",
    "slowest_kmh",
    "blind_coast_m",
    "blind_straighten_m",
    "stopping_mps2",
}
CANDIDATES, KEPT = 16, 5
VEHICLES = ("car",) * 9 + ("truck",) * 3


def main(rounds: int = 15) -> None:
    baseline = plugins.load("agents", "baseline")
    start = baseline.Settings().model_dump(exclude=FIXED)
    envs = {name: make_env(resolve_settings(vehicle=name, route_m=500)) for name in set(VEHICLES)}
    rng = np.random.default_rng(0)

    def score(logs: np.ndarray, first_seed: int) -> float:
        gains = dict(zip(start, np.exp(logs).tolist(), strict=True))
        driver = Driver("baseline", baseline(baseline.Settings.parse(gains)))
        rows = [play(envs[name], driver, first_seed + k) for k, name in enumerate(VEHICLES)]
        # The median keeps one lost lane from drowning the effect of the gains.
        returns = [row["return"] for row in rows]
        return float(np.mean(np.maximum(returns, np.median(returns) - 100)))

    mean = np.log(list(start.values()))
    for number in range(rounds):
        steps = rng.normal(size=(CANDIDATES // 2, len(mean))) * 0.25 * 0.95**number
        candidates = mean + np.concatenate([steps, -steps])
        scores = [score(logs, FIRST_TRAINING_SEED + number * len(VEHICLES)) for logs in candidates]
        mean = candidates[np.argsort(scores)[-KEPT:]].mean(axis=0)
        print(f"\n# round {number + 1}: returns from {min(scores):.0f} to {max(scores):.0f}")
        gains = (f"{name} = {value:.3g}" for name, value in zip(start, np.exp(mean), strict=True))
        print("[baseline]", *gains, sep="\n", flush=True)


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
