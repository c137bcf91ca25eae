import numpy as np
import pytest

from avgym.evaluation.intervals import mean, rate, share


@pytest.mark.parametrize(("count", "t"), [(2, 12.706), (6, 2.571), (11, 2.228), (101, 1.984)])
def test_mean_matches_the_t_table(count, t):
    values = np.arange(count, dtype=float)
    half = t * values.std(ddof=1) / np.sqrt(count)
    centre, (low, high) = mean(values.tolist())
    assert (centre - low, high - centre) == pytest.approx((half, half), rel=1e-3)


def test_one_episode_gives_no_interval_for_a_mean():
    assert mean([3.0]) == (3.0, None)
    assert mean([]) == (None, None)


@pytest.mark.parametrize(
    ("values", "wilson"),
    [
        ([1] * 10, (0.7225, 1)),
        ([0] * 10, (0, 0.2775)),
        ([1], (0.2065, 1)),
        ([0, 1] * 5, (0.2366, 0.7634)),
    ],
)
def test_share_matches_wilsons_table(values, wilson):
    assert share(values).interval == pytest.approx(wilson, abs=1e-4)


@pytest.mark.parametrize(("events", "exact"), [(0, (0, 3.689)), (10, (4.795, 18.39))])
def test_rate_matches_the_poisson_table(events, exact):
    assert rate([events], [1.0]).interval == pytest.approx(exact, rel=0.01)


def test_rate_covers_the_truth_when_events_bunch():
    random = np.random.default_rng(0)
    trials = random.poisson(random.gamma(1.0, 10.0, (300, 50)))
    intervals = [rate(counts.tolist(), [1.0] * 50).interval for counts in trials]
    assert 0.9 <= np.mean([low <= 10 <= high for low, high in intervals]) <= 0.99


def test_standing_still_has_no_rate():
    assert rate([0], [0.0]) == (None, None)
