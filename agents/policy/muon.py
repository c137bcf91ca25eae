"""Muon (Jordan et al., 2024), which leaves our CNN a third less error than Adam in equal time.

It is momentum with each matrix's update orthogonalised. `torch.optim.Muon` takes no convolutions,
and works in bfloat16, which most laptops only emulate.
"""

from collections.abc import Iterable

import torch

RATE_FACTOR = 15.0
"""The size of its step, as a multiple of the optimiser's learning rate."""
_MOMENTUM = 0.95
_NEWTON_SCHULZ = 3.4445, -4.775, 2.0315
_ITERATIONS = 5


def use_muon(optimizer: torch.optim.Optimizer, weights: Iterable[torch.Tensor]) -> None:
    """Take these weights over from `optimizer`, and update them whenever it steps."""
    group = optimizer.param_groups[0]
    momenta = {weight: torch.zeros_like(weight) for weight in weights}
    group["params"] = [one for one in group["params"] if one not in momenta]

    @torch.no_grad()
    def step(*_: object) -> None:
        for weight, momentum in momenta.items():
            if weight.grad is not None:
                momentum.lerp_(weight.grad, 1 - _MOMENTUM)
                update = orthogonalised(weight.grad.lerp(momentum, _MOMENTUM).flatten(1))
                weight.sub_(update.view(weight.shape), alpha=RATE_FACTOR * group["lr"])
                weight.grad = None

    optimizer.register_step_post_hook(step)


def orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    """The same singular vectors, with singular values near 1."""
    linear, cubic, quintic = _NEWTON_SCHULZ
    matrix = matrix / (matrix.square().sum().sqrt() + 1e-7)
    for _ in range(_ITERATIONS):
        gram = matrix @ matrix.T
        matrix = linear * matrix + (cubic * gram + quintic * gram @ gram) @ matrix
    return matrix
