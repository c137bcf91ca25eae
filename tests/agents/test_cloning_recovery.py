import gymnasium
import numpy as np
import pytest

from avgym_agents.imitation.recovery import perturbed


def test_every_view_of_the_lane_strays_alike():
    """Or a clone could tell the perturbed examples apart, and would not steer back on the road."""
    env = gymnasium.make("avgym/Sim-v0", detectors=["lanes", "hough"]).unwrapped
    rows = np.zeros(50, [("seen", "f4", (len(env.entries),)), ("action", "f4", (2,))])
    rows["seen"][:, env.observation_names.index("lane_seen")] = 1
    seen = perturbed(rows, env.entries, env.settings.steering, np.random.default_rng(0))["seen"]
    moved = {entry.name: seen[:, place] * entry.scale for place, entry in enumerate(env.entries)}
    for measure in ("offset", "heading"):
        assert moved[f"lane_{measure}"].any()
        assert moved[f"hough_{measure}"] == pytest.approx(moved[f"lane_{measure}"], abs=1e-6)
