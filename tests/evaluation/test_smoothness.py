import numpy as np
import pytest

from avgym.evaluation.episode import count_reversals, lateral_jerk_mps3

TIMES_S = np.arange(0, 20, 0.1)
WEAVE = 0.004 * np.sin(np.pi * TIMES_S)


def test_jerk_of_a_sine_weave_is_as_calculus_says():
    jerk = lateral_jerk_mps3(WEAVE, np.full_like(WEAVE, 10), 0.1)
    assert jerk == pytest.approx(10**2 * 0.004 * np.pi / np.sqrt(2), rel=0.01)


def test_a_steady_bend_is_smooth():
    assert lateral_jerk_mps3(np.full(9, 0.03), np.full(9, 10.0), 0.1) == 0
    assert count_reversals(np.linspace(0, 0.03, 50)) == 0


def test_each_peak_is_a_reversal_but_tremor_is_not():
    assert count_reversals(WEAVE) == 20
    assert count_reversals(WEAVE / 10) == 0
