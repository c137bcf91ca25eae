"""Keeping the episodes of training and of evaluation apart."""

import numpy as np

FIRST_TRAINING_SEED = 2**32
"""Evaluation uses the seeds below this. A reset without a seed never does."""


def next_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(FIRST_TRAINING_SEED, 2**53))
