import pytest

from avgym.backends.realtime.clock import StepClock
from tests.backends.realtime.simulated import SimulatedTime


@pytest.fixture
def time(monkeypatch):
    return SimulatedTime(monkeypatch)


@pytest.fixture
def clock(time):
    """Every sleep of this one runs 3 ms over."""
    return StepClock(0.1, lambda duration_s: time.sleep(duration_s + 0.003))


def test_lateness_does_not_add_up(time, clock):
    for _ in range(1000):
        time.sleep(0.04)
        assert clock.wait() == 0.1
    assert time.now() == pytest.approx(100.003)
    assert clock.overruns == 0


def test_missed_deadlines_are_counted_and_not_made_up_for(time, clock):
    time.sleep(0.25)
    assert clock.wait() == pytest.approx(0.3)
    assert clock.wait() == pytest.approx(0.1)
    assert (clock.overruns, time.now()) == (2, pytest.approx(0.403))
