"""The `[carla]` table."""

import re
from typing import Literal, NamedTuple

from pydantic import Field, field_validator, model_validator

from avgym.core.setting_types import FullPath
from avgym.core.settings import Model

Sensor = Literal["depth", "segmentation", "gnss", "imu", "lidar", "radar", "obstacle"]
USUAL_PORT = 2000


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        found = re.fullmatch(r"([\w.-]+)(?::([0-9]{1,5}))?", text.strip(), re.ASCII)
        if not found or found[1].isdigit() or not 0 < int(found[2] or USUAL_PORT) < 2**16:
            raise ValueError("write each as HOST:PORT, such as 127.0.0.1:2000")
        host = found[1].lower()
        return cls("127.0.0.1" if host == "localhost" else host, int(found[2] or USUAL_PORT))

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


class CarlaSettings(Model):
    server: tuple[str, ...] = ()
    """`HOST:PORT` of each; with none, 127.0.0.1:2000. CARLA_ROOT starts a missing local one."""
    town: str = "Town04"
    road: FullPath | None = None
    """An OpenDRIVE file, in the town's place."""
    navigation: bool = False
    """Plan routes with turns."""
    routes: FullPath | None = None
    """A route file of CARLA's leaderboard, in place of random routes."""
    weather: str = "all"
    """One of the simulator's, one of CARLA's presets, or `all` to draw one of the former."""
    traffic: Literal["none", "light", "medium", "heavy"] = "none"
    vehicle: str = "car"
    """`car`, `truck` or a blueprint."""
    camera_ahead_m: float | None = Field(None, ge=-20, le=20)
    """Of the vehicle's centre. By default, just far enough to see none of the vehicle."""
    sensors: tuple[Sensor, ...] = ()
    boxes: bool = False
    """Keep the truth that `objects()` needs, which costs a depth camera."""
    autopilot: bool = False
    """CARLA's autopilot will drive, which needs shorter ticks. `record` sets this itself."""
    server_flags: tuple[str, ...] = ()
    """More arguments for a server that avgym starts, such as `-quality-level=Low`."""
    route_m: float = Field(1000.0, ge=20, le=100_000)
    timeout_s: float = Field(20.0, ge=0.1, le=3600)
    """A server that takes longer over a step counts as lost."""
    load_timeout_s: float = Field(180.0, ge=0.1, le=3600)
    """The same for starting, and for loading a town."""
    tries: int = Field(30, ge=1)
    """How often in a row a lost server is tried again."""
    retry_s: float = Field(10.0, ge=0, le=3600)
    """The pause between those tries."""

    @field_validator("server", "sensors", "server_flags", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        return (given,) if isinstance(given, str) else given

    @field_validator("server")
    @classmethod
    def _each_once(cls, servers: tuple[str, ...]) -> tuple[str, ...]:
        named = tuple(str(Address.parse(server)) for server in servers)
        if len(set(named)) < len(named):
            raise ValueError("a server carries one env, so name each only once")
        return named

    @field_validator("sensors")
    @classmethod
    def _without_repeats(cls, sensors: tuple[Sensor, ...]) -> tuple[Sensor, ...]:
        return tuple(dict.fromkeys(sensors))

    @model_validator(mode="after")
    def _routes_need_navigation(self) -> "CarlaSettings":
        if self.routes and not self.navigation:
            raise ValueError("only the town task follows a route file. Add --task town")
        return self

    @property
    def addresses(self) -> list[Address]:
        return [Address.parse(server) for server in self.server or ("127.0.0.1",)]
