"""Train the `pedestrian` detector's linear classifier on the simulator's people, and score it.

    python -m experiments.train_pedestrian [MAP.xodr ...]

The score is of single frames from other seeds, half of which have someone 5 to 24 m ahead.
"""

import cmath
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
import tyro

from avgym.backends.backend import Controls
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.simulator import Simulator
from avgym.backends.sim.town.people import Person
from avgym.backends.sim.traffic.spawn import PAINTS
from avgym.core.types import Image
from avgym.envs.settings import resolve_settings
from avgym.perception.junction.pedestrian import FOUND_SCORE, NEAR_PATH_M, WEIGHTS_FILE
from avgym.perception.junction.uprights import Uprights
from avgym.perception.lead.path import path_ahead

TRAINING, TEST, EVERY_M, DECAY = range(100, 190), range(200, 225), 9, 1e-4
SETTINGS = resolve_settings(task="town")


def frames(table: SimSettings, seeds: range) -> Iterator[tuple[Image, complex | None]]:
    simulator = Simulator(table, SETTINGS.camera, SETTINGS.frame, SETTINGS.step_s)
    for seed in seeds:
        simulator.reset(seed)
        rng, world, traffic = np.random.default_rng(seed), simulator.world, simulator.network
        assert traffic
        for station in range(5, len(world.course) - 30, EVERY_M):
            pose = ["x_m", "y_m", "heading_rad"]
            x_m, y_m, heading_rad = world.car[pose][0] = world.course[pose][station].item()
            world.station[0], way = station, cmath.exp(1j * heading_rad)
            place = complex(*rng.uniform((5, -3), (24, 3))) if rng.random() < 0.5 else None
            traffic.people = []
            if place:
                at_m = complex(x_m, y_m) + way * (place + world.mount.ahead_m)
                tint = PAINTS[rng.integers(len(PAINTS))]
                traffic.people = [Person(1, at_m, way, rng.uniform(1, 5), -99.0, 0.0, 0.0, tint)]
            yield simulator.step(Controls(0.0, -1.0)).frame, place


def examples(table: SimSettings, seeds: range) -> Iterator[tuple[np.ndarray, np.ndarray, bool]]:
    """For each frame: its candidates' features, how far off each is, and if anyone is there."""
    uprights, path = Uprights(SETTINGS.camera, SETTINGS.frame), path_ahead(None, 0.0)
    for frame, place in frames(table, seeds):
        found = uprights.find(frame, path, NEAR_PATH_M)
        ahead_m, right_m = np.reshape(found, (-1, 2)).T
        truth = place or complex(1e3, 1e6)
        aside_m = right_m * truth.real / ahead_m - truth.imag
        errors = np.maximum(np.abs(np.log(ahead_m / truth.real)) / 0.16, np.abs(aside_m) / 0.35)
        yield uprights.describe(frame, found), errors, place is not None


def fit(features: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Logistic regression. The last weight is the bias."""
    x, y = torch.tensor(features), torch.tensor(labels, dtype=torch.float32)
    weights = torch.zeros(x.shape[1] + 1, requires_grad=True)
    optimiser = torch.optim.LBFGS([weights], max_iter=150, line_search_fn="strong_wolfe")

    def loss() -> torch.Tensor:
        weights.grad = None
        error = torch.nn.functional.binary_cross_entropy_with_logits(
            x @ weights[:-1] + weights[-1], y
        )
        total = error + DECAY * weights[:-1].square().sum()
        torch.autograd.backward(total)
        return total

    optimiser.step(loss)  # type: ignore[no-untyped-call]
    return weights.detach().numpy()


def main(maps: Sequence[Path] = (), /) -> None:
    torch.set_num_threads(1)
    table = SETTINGS.sim.model_copy(update={"road": ("town", *maps)})
    features, errors, _ = zip(*examples(table, TRAINING), strict=True)
    off = np.concatenate(errors)
    clear = (off < 1) | (off > 2)
    weights = fit(np.concatenate(features)[clear], off[clear] < 1)
    header = "Written by experiments/train_pedestrian.py: a weight for each feature, then the bias."
    np.savetxt(WEIGHTS_FILE, weights, "%.3f", header=header)
    found: list[bool] = []
    false: list[bool] = []
    for described, misses, someone in examples(table, TEST):
        accepted = described @ weights[:-1] + weights[-1] > FOUND_SCORE
        (found if someone else false).append(bool((accepted & ((misses < 2) == someone)).any()))
    print(
        f"found {np.mean(found):.1%} of {len(found)}; false in {np.mean(false):.1%} of {len(false)}"
    )


if __name__ == "__main__":
    tyro.cli(main)
