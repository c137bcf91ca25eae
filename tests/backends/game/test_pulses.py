import math

import pytest

from avgym.backends.game.pulses import SHORTEST_S, Pulses


@pytest.mark.parametrize("share", [0.02, 0.3, 0.75, 1.0])
def test_a_key_is_down_for_its_share_of_the_time(share):
    pulses, now_s, presses_s = Pulses(0.1), 0.0, []
    while now_s < 20:
        down, wait_s = pulses.at(now_s, {"a": share, "d": 0.0})
        assert "d" not in down
        presses_s += [wait_s] * len(down)
        now_s += wait_s + 1e-9
    assert sum(presses_s) / now_s == pytest.approx(share, abs=0.005)
    assert min(presses_s) >= SHORTEST_S - 1e-6


def test_a_release_lifts_the_key_in_the_middle_of_a_pulse():
    pulses = Pulses(0.1)
    assert pulses.at(0.0, {"a": 1.0})[0] == {"a"}
    assert pulses.at(0.01, {"a": 0.0}) == (set(), math.inf)
