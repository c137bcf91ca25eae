"""Detectors survive frames and cameras that make no sense."""

import math

import numpy as np
import pytest

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.perception.registry import detector_class


@pytest.mark.parametrize("name", ["lanes_textbook", "light", "lead", "hough", "tape"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (200, 3), (97, 131)])
@pytest.mark.parametrize("pitch_deg", [-70, 0, 70])
def test_takes_any_frame_and_camera(name, shape, pitch_deg):
    finder = detector_class(name)(Camera(pitch_deg=pitch_deg))
    frame = np.random.default_rng(0).integers(0, 256, (*shape, 3), np.uint8)
    assert np.isfinite(finder.observe(finder(frame, Motion(0.1, math.nan, 0.0)))).all()
    assert all(stage.size for stage in finder.stages(frame).values())
