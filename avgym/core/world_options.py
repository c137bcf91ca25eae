"""The flags that choose a world, which every command that drives has."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from tyro.conf import UseAppendAction, arg


@dataclass(frozen=True, kw_only=True)
class WorldOptions:
    env: str | None = None
    """The world to drive in: sim, ets2, carla or game. Sim, unless --config says otherwise."""
    task: str | None = None
    """What the driver must do; by default, the world's usual task."""
    config: Path | None = None
    """A TOML file of settings, such as a run's settings.toml. Flags win over it."""
    road: Path | None = None
    """An OpenDRIVE file, instead of generated roads or CARLA's town."""
    weather: str | None = None
    """clear, rain, fog, night, rainy-night, or a preset of CARLA's; by default, all five."""
    vehicle: str | None = None
    """car, truck, the tape task's model, or a blueprint of CARLA's."""
    traffic: str | None = None
    """Other road users: none, light, medium or heavy."""
    detectors: tuple[str, ...] | None = None
    """Instead of the task's own: built-in or installed names, or FILE.py:Class."""
    model: Annotated[Path | None, arg(metavar="FILE")] = None
    """A YOLO model (.onnx, or Darknet's .cfg or .weights), which adds the objects detector."""
    lead: Annotated[str | None, arg(metavar="pixels|model")] = None
    """What finds the vehicle ahead: shadow and symmetry in the pixels, or --model."""
    controller: str | None = None
    """How ETS2 is steered: uinput, or plugin for the controller plugin's shared memory."""
    profile: Annotated[str | None, arg(metavar="NAME|FILE.toml")] = None
    """Which game --env game drives, and how; torcs by default."""
    track: str | None = None
    """One of that profile's tracks."""
    server: Annotated[
        tuple[tuple[str, ...], ...], UseAppendAction, arg(metavar="HOST:PORT [HOST:PORT ...]")
    ] = ()
    """CARLA servers; 127.0.0.1:2000 by default. Training drives them all at once."""
    town: str | None = None
    """CARLA's map; Town04 by default."""
    sensors: tuple[str, ...] | None = None
    """More of CARLA's sensors: depth, segmentation, gnss, imu, lidar, radar or obstacle."""

    def world_flags(self) -> dict[str, Any]:
        """As `resolve_settings` takes them. None means not given."""
        flags = {field.name: getattr(self, field.name) for field in fields(WorldOptions)}
        del flags["config"]
        return flags | {"server": tuple(one for group in self.server for one in group) or None}
