"""Steer a model car between two strips of tape, at 2 km/h and slower in curves."""

from typing import ClassVar

from avgym.core.settings import Table
from avgym.envs.tasks.lane import LaneKeeping


class Tape(LaneKeeping):
    frame = (320, 240)
    detectors = ("tape",)
    recipe = "tape"
    preset: ClassVar[Table] = {
        "hand_tuned": "tape",
        "scale": 0.1,
        "steering": {"curvature_per_m": 4.0, "acceleration_mps2": 6.0},
        "goal": {"speed_kmh": 2.0, "cornering_mps2": 0.4, "stuck_s": 5.0},
        "sim": {
            "vehicle": "model",
            "route_m": 20.0,
            "floor": {},
            "variation": {"delay_s": (0.0, 0.2), "camera_angle_deg": 1.5},
        },
    }
