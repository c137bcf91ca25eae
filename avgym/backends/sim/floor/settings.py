"""The `[sim.floor]` table."""

from typing import Annotated, Literal

from pydantic import Field

from avgym.core.setting_types import InOrder
from avgym.core.settings import Model

Width = Annotated[float, Field(ge=0.2, le=0.5)]


class FloorSettings(Model):
    surface: Literal["wood", "tile", "carpet", "all"] = "all"
    light: Literal["daylight", "lamps", "dim", "all"] = "all"
    lane_width_m: Annotated[tuple[Width, Width], InOrder] = (0.28, 0.38)
    tightest_radius_m: float = Field(0.5, ge=0.35, le=1.5)
    """Of the lane's centre."""
    wear: float = Field(1.0, ge=0, le=3)
    """How much of the tape is missing or faded. At 0, none is."""
    top_speed_kmh: float = Field(5.0, gt=0, le=7)
    """Where the motor would stop pushing at full throttle."""
