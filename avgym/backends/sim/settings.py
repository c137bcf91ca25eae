"""The `[sim]` table."""

from typing import Annotated, Any, Literal

from pydantic import Field

from avgym.core.setting_types import FullPath, InOrder
from avgym.core.settings import Model, preset_names
from avgym.errors import BadValueError, unknown


def _span(lowest: float, highest: float) -> Any:
    return Field(ge=lowest, le=highest)


FLOOR_VEHICLE = "model"
_OUTDOORS = ("road", "weather", "traffic", "signals", "lane_width_m", "bend_radius_m")
_OF_ROADS = ("road", "traffic", "signals", "lane_width_m", "bend_radius_m", "floor")

Gain = Annotated[float, _span(0.1, 5)]
Delay = Annotated[float, _span(0, 1)]
Width = Annotated[float, _span(2, 12)]
TapeWidth = Annotated[float, _span(0.2, 0.5)]
Radius = Annotated[float, _span(25, 1e6)]


class Variation(Model):
    """What differs between episodes, so that a policy survives another world."""

    steering_gain: Annotated[tuple[Gain, Gain], InOrder] = (0.8, 1.25)
    delay_s: Annotated[tuple[Delay, Delay], InOrder] = (0.0, 0.3)
    camera_angle_deg: float = Field(0.5, ge=0, le=10)
    """The most by which pitch, yaw and roll each differ from the calibration."""
    camera_height: float = Field(0.04, ge=0, le=0.5)
    """The same for height, as a share of it."""


class FloorSettings(Model):
    """The `[sim.floor]` table."""

    surface: Literal["wood", "tile", "carpet", "all"] = "all"
    light: Literal["daylight", "lamps", "dim", "all"] = "all"
    lane_width_m: Annotated[tuple[TapeWidth, TapeWidth], InOrder] = (0.28, 0.38)
    tightest_radius_m: float = Field(0.5, ge=0.35, le=1.5)
    """Of the lane's centre."""
    wear: float = Field(1.0, ge=0, le=3)
    """How much of the tape is missing or faded. At 0, none is."""
    top_speed_kmh: float = Field(5.0, gt=0, le=7)
    """Where the motor would stop pushing at full throttle."""


class SimSettings(Model):
    road: FullPath | None = None
    """An OpenDRIVE file. Without one, each episode gets a road generated from its seed."""
    route_m: float = Field(1000.0, ge=20, le=100_000)
    weather: str = "all"
    """A preset, or `all` for one at random in each episode."""
    vehicle: str = "car"
    traffic: Literal["none", "light", "medium", "heavy"] = "none"
    """Other vehicles, and pedestrians."""
    signals: bool = False
    """Traffic lights and signs."""
    lane_width_m: Annotated[tuple[Width, Width], InOrder] = (2.7, 8.0)
    bend_radius_m: Annotated[tuple[Radius, Radius], InOrder] = (30.0, 600.0)
    variation: Variation = Variation()
    open_ground: bool = False
    """Instead of roads, a field with routes marked by red and blue posts."""
    floor: FloorSettings | None = None
    """With this table, the world is a room with a track of tape, and has no roads."""

    @property
    def has_town(self) -> bool:
        return self.signals or self.traffic != "none"

    def require_roads(self, env: str) -> None:
        """Only the simulator has the other grounds."""
        if self.floor:
            raise BadValueError(f"The {env} env has no floor with tape on it. Use --env sim.")
        if self.open_ground:
            raise BadValueError(f"The {env} env has no open ground with markers. Use --env sim.")

    def check_names(self) -> None:
        weathers = [*preset_names("weathers"), "all"]
        if self.weather not in weathers:
            raise unknown("weather", self.weather, weathers)
        if self.vehicle not in preset_names("vehicles"):
            raise unknown("vehicle", self.vehicle, preset_names("vehicles"))
        self._check_floor()
        for key in _OF_ROADS if self.open_ground else ():
            if getattr(self, key) != type(self).model_fields[key].default:
                raise BadValueError(
                    f"The markers task is on open ground, so it has no choice of {key}. "
                    "Leave that out."
                )

    def _check_floor(self) -> None:
        if bool(self.floor) != (self.vehicle == FLOOR_VEHICLE):
            raise BadValueError(
                f"The {FLOOR_VEHICLE} vehicle and the tape task only go with each other. "
                "Leave out --vehicle."
            )
        for key in _OUTDOORS if self.floor else ():
            if getattr(self, key) != type(self).model_fields[key].default:
                raise BadValueError(
                    f"The tape task is on a floor indoors, so it has no choice of {key}. "
                    "Leave that out; [sim.floor] has its surface, light and lane width."
                )
