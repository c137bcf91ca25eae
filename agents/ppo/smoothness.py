"""A loss on how much the action changes from one step to the next.

It is the temporal term of CAPS (Mysore et al., 2021). The reward has such a term too, but in
training the exploration noise drowns it.
"""

import numpy as np
import torch
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.policies import ActorCriticPolicy

PAIRS = 256


def add_smoothness_gradient(
    network: ActorCriticPolicy, buffer: RolloutBuffer, weight: float
) -> None:
    """Call it during an update, when the buffer has each env's steps in a row."""
    goes_on = np.flatnonzero(buffer.episode_starts[1:].T == 0)
    first = goes_on + goes_on // (buffer.buffer_size - 1)
    first = first[torch.randint(len(first), (PAIRS,)).numpy()]
    seen = torch.from_numpy(buffer.observations[np.concatenate([first, first + 1])])
    with torch.enable_grad():
        means = network.action_net(network.mlp_extractor.forward_actor(network.extract_features(seen)))
        before, after = means.chunk(2)
        (weight * ((after - before).abs().mean(0) * torch.tensor([1.0, 0.2])).sum()).backward()
