import numpy as np
import pytest

from avgym.core.agent import Observation
from avgym.core.types import Entry, Motion
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.perception.lanes.finder import LaneFinder
from avgym_agents.ppo.mirror import mirror_of
from tests.agents.test_ppo import finish, observations, start


def test_a_trained_policy_steers_the_other_way_in_the_mirror():
    training = finish(start(learning_rate=0.01))
    policy, mirror = training.policy(), mirror_of(training.entries)
    for row in observations(training):
        steer, pedal = policy.act(Observation(training.entries, row))
        assert steer != 0
        mirrored = policy.act(Observation(training.entries, mirror(row)))
        assert mirrored == pytest.approx((-steer, pedal), abs=1e-4)


def test_the_lane_entries_mirror_as_they_say():
    env = make_env(resolve_settings(weather="clear", bend_radius_m=(40, 40)))
    env.reset(seed=7)
    for _ in range(45):
        env.step((0.0, 0.2))
    scales = np.array([entry.scale for entry in LaneFinder.entries])
    plain, flipped = (
        np.array(LaneFinder(env.settings.camera)(frame, Motion(0.0, 0.0, 0.0)), float) / scales
        for frame in (env.frame, env.frame[:, ::-1])
    )
    assert np.abs(plain - flipped).max() > 0.3
    assert mirror_of(LaneFinder.entries)(plain) == pytest.approx(flipped, abs=0.1)


def test_an_entry_that_does_not_say_turns_the_mirror_off():
    assert mirror_of([*LaneFinder.entries, Entry("brightness")]) is None
