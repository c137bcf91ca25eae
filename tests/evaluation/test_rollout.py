from contextlib import closing

from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.evaluation.rollout import rollout


def test_a_rollout_pairs_each_action_with_the_observation_before_it_and_stops_at_the_end():
    firsts, before = [], []

    def swerve(observation, first):
        firsts.append(first)
        return 1.0, 0.5

    with closing(make_env(resolve_settings())) as env:
        steps = list(rollout(env, swerve, 3, before.append))
    assert firsts == [True] + [False] * (len(steps) - 1)
    assert [bool(step.info["end"]) for step in steps] == [False] * (len(steps) - 1) + [True]
    assert [step.observation["past_steer_1"] for step in steps[:2]] == [0, 1]
    assert before[0]["seed"] == 3
    assert before[1:] == [step.info for step in steps[:-1]]
