"""Keep the lane, stop at red, obey the limits and keep a safe gap."""

from collections.abc import Sequence
from typing import ClassVar

from avgym.core.settings import Table
from avgym.envs.tasks.lane import LaneKeeping


class Traffic(LaneKeeping):
    frame = (640, 360)
    detectors: ClassVar[Sequence[str]] = ("lanes", "hough", "light", "speed_sign", "lead")
    recipe = "traffic"
    preset: ClassVar[Table] = {
        "search_s": 0.6,
        "goal": {"rules": True},
        "sim": {"traffic": "medium", "signals": True},
        "carla": {"traffic": "medium"},
    }
