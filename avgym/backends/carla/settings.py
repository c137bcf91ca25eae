"""The `[carla]` table."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from avgym.core.settings import Model

Sensor = Literal["depth", "segmentation", "gnss", "imu", "lidar", "radar", "obstacle"]


class CarlaSettings(Model):
    server: tuple[str, ...] = ()
    """`HOST:PORT` of each. With none: 127.0.0.1:2000, started from CARLA_ROOT if need be."""
    town: str = "Town04"
    road: Path | None = None
    """An OpenDRIVE file, in the town's place."""
    weather: str = "all"
    traffic: Literal["none", "light", "medium", "heavy"] = "none"
    vehicle: str = "car"
    sensors: tuple[Sensor, ...] = ()
    route_m: float = Field(1000.0, ge=20, le=100_000)
