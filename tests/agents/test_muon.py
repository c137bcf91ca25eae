import numpy as np
import torch

from avgym_agents.policy.muon import orthogonalised, use_muon


def test_an_update_keeps_its_directions_and_evens_out_their_sizes():
    left, _, right = np.linalg.svd(np.random.default_rng(0).normal(size=(4, 9)), False)
    matrix = torch.tensor(left * [50, 10, 3, 1] @ right)
    inner = left.T @ orthogonalised(matrix).numpy() @ right.T
    assert np.allclose(inner, np.diag(inner.diagonal()), atol=1e-6)
    assert (abs(inner.diagonal() - 1) < 0.35).all()


def test_it_fits_its_weights_while_the_optimiser_fits_the_rest():
    torch.manual_seed(0)
    wanted, layer, inputs = torch.nn.Linear(6, 3), torch.nn.Linear(6, 3), torch.randn(64, 6)
    optimizer = torch.optim.Adam(layer.parameters())
    use_muon(optimizer, [layer.weight])
    for rate in np.linspace(0.02, 0, 300):
        optimizer.param_groups[0]["lr"] = rate
        optimizer.zero_grad()
        (layer(inputs) - wanted(inputs).detach()).square().mean().backward()
        optimizer.step()
    assert torch.allclose(layer.weight, wanted.weight, atol=0.02)
    assert torch.allclose(layer.bias, wanted.bias, atol=0.02)
    assert len(optimizer.state) == 1
