"""A loss on how much the action changes from one step to the next.

It is the temporal term of CAPS (Mysore et al., 2021). The reward has such a term too, but in
training the exploration noise drowns it.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.policies import ActorCriticPolicy

PAIRS = 128
"""Of consecutive steps, for each step of the optimiser."""
ACTION_WEIGHTS = torch.tensor([1.0, 0.2])
"""A passenger feels the steering's changes more than the pedal's."""


@contextmanager
def smoothness_loss(
    network: ActorCriticPolicy, buffer: RolloutBuffer, weight: float
) -> Iterator[None]:
    """Within it, each step of the optimiser on this rollout descends this loss too."""
    # An update has each env's steps in a row.
    goes_on = np.roll(buffer.episode_starts == 0, -1, axis=0)
    goes_on[-1] = False
    places = np.flatnonzero(goes_on.T)
    if not (weight and len(places) and network.action_net.weight.requires_grad):
        yield
        return

    def add_gradient(*_: object) -> None:
        first = places[torch.randint(len(places), (PAIRS,)).numpy()]
        seen = torch.from_numpy(buffer.observations[np.concatenate([first, first + 1])])
        with torch.enable_grad():
            before, after = network.get_distribution(seen).mode().chunk(2)
            torch.autograd.backward(weight * (after - before).abs().mean(0) @ ACTION_WEIGHTS)

    with network.optimizer.register_step_pre_hook(add_gradient):
        yield
