import numpy as np
import pytest

from avgym.backends.extras import Headlights, InBetween, Weather, extras_of
from avgym.envs.make import gymnasium_env


def difference(a, b):
    return np.abs(a.astype(int) - b).mean()


@pytest.mark.parametrize("traffic", ["none", "heavy"])
def test_in_between_pictures_join_the_frames_and_change_nothing(traffic):
    watched, alone = (gymnasium_env(traffic=traffic, weather="clear") for _ in range(2))
    extras, size = extras_of(watched.backend), watched.settings.frame
    for seed in (3, 4):
        for env in (watched, alone):
            env.reset(seed=seed)
        assert difference(extras.glide()(0.0, size), alone.frame) < 0.01
        for _ in range(15):
            before = alone.frame
            assert np.array_equal(watched.step((0, 1))[0], alone.step((0, 1))[0])
            glide = extras.glide()
            end, start, middle = (glide(share, size) for share in (1.0, 0.0, 0.5))
            assert np.array_equal(watched.frame, alone.frame)
            assert max(difference(start, before), difference(end, alone.frame)) < 0.01
        assert min(difference(middle, start), difference(middle, end)) > 0.5


def test_weather_and_headlights_reach_the_camera():
    env = gymnasium_env(weather="clear")
    extras = extras_of(env.backend)
    assert all(isinstance(extras, kind) for kind in (Headlights, InBetween, Weather))
    env.reset(seed=3)

    def road():
        env.step((0, 0))
        return env.frame[130:, 120:200].mean()

    day = road()
    extras.set_weather("night")
    assert extras.headlights_on()
    lit = road()
    extras.set_headlights(False)
    assert 2 * road() < min(lit, day)


def test_a_towns_in_between_picture_does_not_change_as_the_env_steps_on():
    env = gymnasium_env(task="town", traffic="heavy", weather="clear")
    env.reset(seed=1)
    glide, size = extras_of(env.backend).glide(), env.settings.frame
    before = glide(1.0, size)
    env.backend.world.scene.billboards.items["top_m"] += 1
    assert np.array_equal(glide(1.0, size), before)
