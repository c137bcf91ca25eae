"""Keeping the episodes of training and of evaluation apart."""

import numpy as np

from avgym.envs.schema import Settings

FIRST_TRAINING_SEED = 2**32
"""Evaluation uses the seeds below this."""


def next_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(FIRST_TRAINING_SEED, 2**53))


def episode_seed(given: int | None, rng: np.random.Generator, settings: Settings) -> int:
    """What the world makes its episode from. Given to `reset` again, it gives the same episode."""
    seed = next_seed(rng) if given is None else int(given)
    if settings.split == "evaluation":
        return seed % FIRST_TRAINING_SEED
    if settings.split == "training" and seed < FIRST_TRAINING_SEED:
        seed += FIRST_TRAINING_SEED
    if settings.training_roads and seed >= FIRST_TRAINING_SEED:
        return FIRST_TRAINING_SEED + (seed - FIRST_TRAINING_SEED) % settings.training_roads
    return seed
