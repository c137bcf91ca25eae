import math

import numpy as np
import pytest

from avgym.backends.realtime.steering import Steering


@pytest.mark.parametrize("full_lock_per_m", [0.09, 0.17, 0.3])
def test_it_learns_the_real_lock_through_lag_and_noise(full_lock_per_m):
    steering, rng, curvature = Steering(0.17), np.random.default_rng(0), 0.0
    for step in range(900):
        axis = steering.axis_for(np.sin(step / 60) / 150 + rng.normal(0, 0.002))
        curvature += 0.25 * (axis * full_lock_per_m - curvature)
        steering.learn(axis, curvature * 14, 14.0, 0.1)
    assert steering.full_lock_per_m == pytest.approx(full_lock_per_m, rel=0.07)


def test_a_straight_road_or_a_standstill_leaves_the_guess_alone():
    steering, rng = Steering(0.17), np.random.default_rng(0)
    for _ in range(3000):
        steering.learn(rng.normal(0, 0.002), rng.normal(0, 0.003), 14.0, 0.1)
        steering.learn(1.0, 0.0, 0.0, 0.1)
    assert steering.full_lock_per_m == pytest.approx(0.17, rel=0.05)


def test_weaving_under_a_long_delay_does_not_pass_for_weak_steering():
    steering = Steering(0.17)
    for step in range(600):
        axis, late = (0.03 * math.sin(2 * (step / 10 - delay_s)) for delay_s in (0, 0.7))
        steering.learn(axis, late * 0.17 * 14, 14, 0.1)
    assert steering.full_lock_per_m == pytest.approx(0.17, rel=0.05)
