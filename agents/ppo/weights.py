"""Moving numbers between Stable-Baselines3's objects and our files, which hold no pickles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.running_mean_std import RunningMeanStd
from stable_baselines3.common.vec_env import VecNormalize

from avgym.core.types import Entry, Singles
from avgym.data.runs.files import Tensors
from avgym.errors import AvgymError

from ..policy.layers import Layer
from ..policy.policy import Policy
from .pixels import PixelExtractor

_MOMENTS = ("mean", "var", "count")
# So many samples that new ones hardly move the statistics, and the critic keeps its unit.
_SETTLED_COUNT = 1e9


def export_policy(
    network: ActorCriticPolicy, scaler: VecNormalize, entries: Sequence[Entry]
) -> Policy:
    actor, critic = (
        [Layer(_array(layer.weight), _array(layer.bias)) for layer in layers]
        for layers in linear_layers(network)
    )
    seen = _statistics(scaler)["observations"]
    mean, std = np.array([seen.mean, np.sqrt(seen.var + scaler.epsilon)], np.float32)
    return_std = np.sqrt([scaler.ret_rms.var]).astype(np.float32)
    policy = Policy(tuple(entries), mean, std, actor, critic, return_std)
    if isinstance(extractor := network.features_extractor, PixelExtractor):
        layers = extractor.convolutions.layers()
        return replace(policy, convolutions=layers, picture=extractor.picture, observes=("pixels",))
    return policy


def import_policy(network: ActorCriticPolicy, scaler: VecNormalize, policy: Policy) -> None:
    """Make a network that was built with its convolutions drive as `policy` does."""
    for ours, theirs in zip(linear_layers(network), (policy.actor, policy.critic), strict=True):
        sizes = [len(layer.bias) for layer in theirs]
        if theirs and sizes != [layer.out_features for layer in ours]:
            raise AvgymError(
                f"The --init policy has other layers. Set `net_arch = {sizes[:-1]}` under [ppo]."
            )
        for linear, layer in zip(ours, theirs, strict=False):
            linear.load_state_dict({k: torch.tensor(v) for k, v in layer._asdict().items()})
    if policy.return_std is not None:
        scaler.ret_rms.var = policy.return_std.astype(float).reshape(()) ** 2
        scaler.ret_rms.count = _SETTLED_COUNT
    seen = _statistics(scaler)["observations"]
    seen.mean, seen.var = policy.mean.astype(float), policy.std.astype(float) ** 2 - scaler.epsilon


def export_state(network: ActorCriticPolicy, scaler: VecNormalize) -> Tensors:
    state: Tensors = {}
    for name, parameter in network.named_parameters():
        state[f"network/{name}"] = _array(parameter)
        for key, value in network.optimizer.state.get(parameter, {}).items():
            state[f"optimizer/{name}/{key}"] = _array(value)
    for name, statistics in _statistics(scaler).items():
        state |= {f"{name}/{key}": np.array(getattr(statistics, key)) for key in _MOMENTS}
    return state


def import_state(network: ActorCriticPolicy, scaler: VecNormalize, state: Tensors) -> None:
    shapes = {name: tensor.shape for name, tensor in export_state(network, scaler).items()}
    for name, parameter in network.named_parameters():
        if f"optimizer/{name}/step" in state:
            shapes[f"optimizer/{name}/step"] = ()
            shapes |= {f"optimizer/{name}/{k}": parameter.shape for k in ("exp_avg", "exp_avg_sq")}
    if shapes != {name: tensor.shape for name, tensor in state.items()}:
        raise AvgymError(
            "The checkpoint does not fit this env and network. "
            "Start a new run from its policy with --init."
        )

    def under(prefix: str) -> dict[str, torch.Tensor]:
        names = (name for name in state if name.startswith(prefix))
        return {n.removeprefix(prefix): torch.tensor(state[n], dtype=torch.float32) for n in names}

    # The extractor has three names, and is saved under one.
    network.load_state_dict(under("network/"), strict=False)
    for name, parameter in network.named_parameters():
        network.optimizer.state[parameter] = under(f"optimizer/{name}/")
    for name, statistics in _statistics(scaler).items():
        for key in _MOMENTS:
            setattr(statistics, key, state[f"{name}/{key}"].copy())


def linear_layers(network: ActorCriticPolicy) -> list[list[torch.nn.Linear]]:
    """The actor's, then the critic's."""
    body = network.mlp_extractor
    stacks = ([*body.policy_net, network.action_net], [*body.value_net, network.value_net])
    return [[layer for layer in stack if isinstance(layer, torch.nn.Linear)] for stack in stacks]


def _statistics(scaler: VecNormalize) -> dict[str, RunningMeanStd]:
    assert isinstance(scaler.obs_rms, RunningMeanStd)
    return {"observations": scaler.obs_rms, "returns": scaler.ret_rms}


def _array(tensor: torch.Tensor) -> Singles:
    return tensor.detach().numpy().copy()
