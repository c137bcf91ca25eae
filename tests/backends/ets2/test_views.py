from types import SimpleNamespace

import pytest

from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.ets2.views import fitted, preset_camera

CAB = Ets2Settings(view="cab")


@pytest.mark.parametrize("right_m", [-0.6, 0.6])
def test_a_calibrated_cab_is_masked_on_the_same_side_as_a_guessed_one(right_m):
    truck = SimpleNamespace(eye_m=(right_m, 2.6))
    guessed = fitted(CAB, preset_camera(CAB), 16 / 9, truck)
    calibrated = preset_camera(CAB).model_copy(update={"right_m": right_m, "pitch_deg": -1.0})
    assert fitted(CAB, calibrated, 16 / 9, truck).ignore == guessed.ignore
    left_hand = fitted(CAB, preset_camera(CAB), 16 / 9, SimpleNamespace(eye_m=(-0.6, 2.6)))
    assert (guessed.ignore == left_hand.ignore) == (right_m < 0)
