import numpy as np
import pytest

from experiments.score_perception import RULES, score


@pytest.mark.parametrize(
    ("detector", "name", "least_shares"),
    [
        ("lanes", "lanes_tusimple", {"line found": 0.92}),
        ("lanes", "lanes_ets2", {"line found": 0.96}),
        ("hough", "lanes_tusimple", {"line found": 0.65}),
        ("hough", "lanes_ets2", {"line found": 0.85}),
        ("light", "lights", {"read": 0.95}),
        ("light", "lanes_ets2", {"nothing invented": 0.92}),
        ("speed_sign", "signs", {"read": 0.85, "nothing invented": 0.95}),
        ("lead", "vehicles", {"found": 0.70, "nothing invented": 0.85}),
        ("tape", "tape", {"steering agrees": 0.80}),
    ],
)
def test_the_detectors_meet_their_targets_on_real_frames(data, detector, name, least_shares):
    measures = score(data / name, detector)
    for measure, least in least_shares.items():
        assert np.mean([is_right for _, is_right in measures[measure]]) >= least, measure


def test_tape_holds_on_altered_copies(data):
    copies = [score(data / "tape", "tape", name) for name in RULES["tape"].alterations]
    assert np.mean([right for one in copies for _, right in one["steering agrees"]]) >= 0.85
