"""The flags that choose a world, which every command that drives has."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from tyro.conf import UseAppendAction, arg


@dataclass(frozen=True, kw_only=True)
class WorldOptions:
    env: Annotated[str | None, arg(metavar="WORLD")] = None
    """Where to drive: sim (the default), ets2, carla, game, or your backend as FILE.py:Class."""
    task: Annotated[str | None, arg(metavar="NAME")] = None
    """lane, traffic, markers or tape. By default traffic in ets2 and carla, and lane elsewhere."""
    config: Annotated[Path | None, arg(metavar="FILE.toml")] = None
    """A file of settings, such as a run's settings.toml. Flags win over it."""
    road: Annotated[Path | None, arg(metavar="FILE.xodr")] = None
    """An OpenDRIVE file, instead of generated roads or CARLA's town."""
    weather: Annotated[str | None, arg(metavar="NAME")] = None
    """clear, rain, fog, night, rainy-night, or a preset of CARLA's; by default, a mix."""
    vehicle: Annotated[str | None, arg(metavar="NAME")] = None
    """car (the default), truck, model (the tape task's small car), or a blueprint of CARLA's."""
    traffic: Annotated[str | None, arg(metavar="none|light|medium|heavy")] = None
    """Other road users; by default, medium in the traffic task and none in the others."""
    detectors: Annotated[tuple[str, ...] | None, arg(metavar="NAME [NAME ...]")] = None
    """Instead of the task's own: lanes, hough, light, speed_sign, lead, markers, tape, cascade,
    an installed name, or FILE.py:Class."""
    model: Annotated[Path | None, arg(metavar="FILE")] = None
    """A YOLO model (.onnx, or Darknet's .cfg or .weights), which adds the objects detector."""
    lead: Annotated[str | None, arg(metavar="pixels|model")] = None
    """What finds the vehicle ahead: by default shadow and symmetry in the pixels, or --model."""
    controller: Annotated[str | None, arg(metavar="uinput|plugin")] = None
    """ETS2: steer with a virtual joystick (the default), or through the controller plugin."""
    profile: Annotated[str | None, arg(metavar="NAME|FILE.toml")] = None
    """--env game: which game, and how to drive it; torcs by default."""
    track: Annotated[str | None, arg(metavar="NAME")] = None
    """--env game: one of that profile's tracks."""
    server: Annotated[
        tuple[tuple[str, ...], ...], UseAppendAction, arg(metavar="HOST:PORT [HOST:PORT ...]")
    ] = ()
    """CARLA: the servers; 127.0.0.1:2000 by default. Training drives them all at once."""
    town: Annotated[str | None, arg(metavar="NAME")] = None
    """CARLA: the map; Town04 by default."""
    sensors: Annotated[tuple[str, ...] | None, arg(metavar="NAME [NAME ...]")] = None
    """CARLA: more sensors, from depth, segmentation, gnss, imu, lidar, radar or obstacle."""

    def world_flags(self) -> dict[str, Any]:
        """As `resolve_settings` takes them. None means not given."""
        flags = {field.name: getattr(self, field.name) for field in fields(WorldOptions)}
        del flags["config"]
        return flags | {"server": tuple(one for group in self.server for one in group) or None}
