"""The product form of the reward, which is never negative."""

import numpy as np

from avgym._jit.kernel import kernel
from avgym.core.types import Floats
from avgym.envs.tasks.rewards import WEIGHED_STEP_S


@kernel
def multiply(terms: Floats, step_s: float) -> Floats:
    """For each row of weighted terms: the positive ones' sum, times 1 less each penalty.

    A factor is linear, because one that flattens out gives a learner that is far too fast no reason
    to brake. Each penalty is replaced by its share of what was lost, so the row sums to the reward.
    """
    rewards, time = np.empty(len(terms)), step_s / WEIGHED_STEP_S
    for index in range(len(terms)):
        row, gain, factor, penalties = terms[index], 0.0, 1.0, 0.0
        for term in row:
            penalty = min(max(-term / time, 0.0), 1.0)
            gain += max(term, 0.0)
            factor, penalties = factor * (1 - penalty), penalties + penalty
        rewards[index] = gain * factor
        for place in range(len(row)):
            if row[place] < 0:
                row[place] = (rewards[index] - gain) * min(-row[place] / time, 1.0) / penalties
    return rewards
