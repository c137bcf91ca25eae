import pytest

from avgym.backends.realtime.clock import Clock


class Watch:
    """Time that passes only when told to, and whose sleeps all run 3 ms over."""

    now = 100.0

    def sleep(self, seconds):
        self.now += seconds + 0.003


def test_lateness_does_not_add_up():
    watch = Watch()
    clock = Clock(0.1, lambda: watch.now, watch.sleep)
    for _ in range(1000):
        watch.now += 0.04
        assert clock.wait() == 0.1
    assert watch.now == pytest.approx(200.003)
    assert clock.overruns == 0


def test_missed_deadlines_are_counted_and_not_made_up_for():
    watch = Watch()
    clock = Clock(0.1, lambda: watch.now, watch.sleep)
    watch.now += 0.25
    assert clock.wait() == pytest.approx(0.3)
    assert clock.wait() == pytest.approx(0.1)
    assert (clock.overruns, watch.now) == (2, pytest.approx(100.403))
