"""The `[sim]` table."""

from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from avgym.core.setting_types import FullPath, InOrder
from avgym.core.settings import Model, preset_names
from avgym.errors import BadValueError, unknown


def _span(lowest: float, highest: float) -> Any:
    return Field(ge=lowest, le=highest)


FLOOR_VEHICLE = "model"
GENERATED = "generated"
RoadKind = Literal["generated", "country", "mountain", "motorway", "town"]
ROAD_KINDS = get_args(RoadKind)
_OUTDOORS = ("road", "weather", "traffic", "signals", "lane_width_m", "bend_radius_m")
_OF_ROADS = ("road", "traffic", "signals", "lane_width_m", "bend_radius_m", "floor")

Gain = Annotated[float, _span(0.1, 5)]
Delay = Annotated[float, _span(0, 1)]
Width = Annotated[float, _span(2, 12)]
TapeWidth = Annotated[float, _span(0.2, 0.5)]
Radius = Annotated[float, _span(25, 1e6)]
PastLine = Annotated[float, _span(-5, 55)]
Grip = Annotated[float, _span(0.05, 2)]
Road = Annotated[RoadKind | FullPath, Field(union_mode="left_to_right")]


def _one_or_more(given: object) -> object:
    """A list of one is that one, so that both spellings give the same settings."""
    many = list(given) if isinstance(given, list | tuple) else [given]
    if not many or not (given is None or all(isinstance(one, str | Path) for one in many)):
        raise ValueError("it should be a name, or a list of names")
    names = [None if one is None else str(one) for one in many]
    return tuple(names) if len(names) > 1 else None if names[0] == GENERATED else names[0]


ONE_OR_MORE = BeforeValidator(_one_or_more)


class Variation(Model):
    """What differs between episodes, so that a policy survives another world."""

    steering_gain: Annotated[tuple[Gain, Gain], InOrder] = (0.8, 1.25)
    delay_s: Annotated[tuple[Delay, Delay], InOrder] = (0.0, 0.3)
    camera_angle_deg: float = Field(0.5, ge=0, le=10)
    """The most by which pitch, yaw and roll each differ from the calibration."""
    camera_height: float = Field(0.04, ge=0, le=0.5)
    """The same for height, as a share of it."""
    grip: Annotated[tuple[Grip, Grip], InOrder] = (1.0, 1.0)
    """A factor on the grip that the weather leaves. About 0.2 is ice."""
    dropped_frames: float = Field(0.0, ge=0, le=0.95)
    """The share of steps in which the camera gives its last frame again."""


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, tuple) else [value]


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
    road: Annotated[tuple[Road, ...] | Road | None, ONE_OR_MORE] = None
    """An OpenDRIVE file, or one of `ROAD_KINDS`, of which each episode's seed generates a road.
    This, `weather` and `vehicle` may be lists, from which each episode draws one."""
    route_m: float = Field(1000.0, ge=20, le=100_000)
    weather: Annotated[tuple[str, ...] | str, ONE_OR_MORE] = "all"
    """A preset, or `all` for one at random in each episode."""
    vehicle: Annotated[tuple[str, ...] | str, ONE_OR_MORE] = "car"
    traffic: Literal["none", "light", "medium", "heavy"] = "none"
    """Other vehicles, and pedestrians."""
    signals: bool = False
    """Traffic lights and signs."""
    light_past_line_m: Annotated[tuple[PastLine, PastLine], InOrder] = (10.0, 10.0)
    """How far past its stop line each light hangs. CARLA's towns have -4 to 55."""
    navigation: bool = False
    """Plan routes with turns over a map, which then has its own signals and cross traffic."""
    routes: FullPath | None = None
    """A route file of CARLA's leaderboard, in place of random routes."""
    lane_width_m: Annotated[tuple[Width, Width], InOrder] = (2.7, 8.0)
    bend_radius_m: Annotated[tuple[Radius, Radius], InOrder] = (30.0, 600.0)
    variation: Variation = Variation()
    open_ground: bool = False
    """Instead of roads, a field with routes marked by red and blue posts."""
    floor: FloorSettings | None = None
    """With this table, the world is a room with a track of tape, and has no roads."""

    @property
    def has_town(self) -> bool:
        """Whether there is traffic, or there are lights and signs."""
        return self.navigation or self.signals or self.traffic != "none"

    @property
    def weathers(self) -> list[str]:
        names = _listed(self.weather)
        return preset_names("weathers") if "all" in names else names

    @property
    def vehicles(self) -> list[str]:
        return _listed(self.vehicle)

    @property
    def roads(self) -> list[Path | None]:
        """None stands for generated roads."""
        return [road if isinstance(road, Path) else None for road in _listed(self.road)]

    @property
    def road_names(self) -> list[str]:
        return [getattr(road, "name", road or GENERATED) for road in _listed(self.road)]

    def changed(self, key: str) -> Any:
        """A setting's value, or None if that is its default."""
        value = getattr(self, key)
        return None if value == type(self).model_fields[key].default else value

    def require_roads(self, env: str) -> None:
        """Only the simulator has the other grounds."""
        if self.floor:
            raise BadValueError(f"The {env} env has no floor with tape on it. Use --env sim.")
        if self.open_ground:
            raise BadValueError(f"The {env} env has no open ground with markers. Use --env sim.")

    def check_names(self) -> None:
        weathers = [*preset_names("weathers"), "all"]
        for name in (name for name in _listed(self.weather) if name not in weathers):
            raise unknown("weather", name, weathers)
        for name in (name for name in self.vehicles if name not in preset_names("vehicles")):
            raise unknown("vehicle", name, preset_names("vehicles"))
        self._check_floor()
        if self.navigation and {*_listed(self.road)} & {None, *ROAD_KINDS} - {"town"}:
            raise BadValueError(
                "Routes with turns need junctions. Give --road town, or an OpenDRIVE file."
            )
        if self.routes and not self.navigation:
            raise BadValueError("Only the town task follows a route file. Add --task town.")
        for key in _OF_ROADS if self.open_ground else ():
            if self.changed(key) is not None:
                raise BadValueError(
                    f"The markers task is on open ground, so it has no choice of {key}. "
                    "Leave that out."
                )

    def _check_floor(self) -> None:
        variation = self.variation
        if self.floor and (variation.dropped_frames or variation.grip != (1, 1)):
            raise BadValueError("The tape task has no grip or dropped_frames. Leave that out.")
        if any(bool(self.floor) != (name == FLOOR_VEHICLE) for name in self.vehicles):
            raise BadValueError(
                f"The {FLOOR_VEHICLE} vehicle and the tape task only go with each other. "
                "Leave out --vehicle."
            )
        for key in _OUTDOORS if self.floor else ():
            if self.changed(key) is not None:
                raise BadValueError(
                    f"The tape task is on a floor indoors, so it has no choice of {key}. "
                    "Leave that out; [sim.floor] has its surface, light and lane width."
                )
