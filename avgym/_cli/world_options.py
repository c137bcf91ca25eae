"""The flags that choose a world, which every command that drives has."""

import argparse
from dataclasses import dataclass, field, fields, make_dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from tyro.conf import UseAppendAction, arg

from avgym._io import plugins
from avgym.errors import AvgymError

Options = TypeVar("Options")


@dataclass(frozen=True, kw_only=True)
class WorldOptions:
    env: Annotated[str | None, arg(metavar="WORLD")] = None
    """Where to drive: sim (the default), ets2, carla, game, an installed world, or your backend
    as FILE.py:Class."""
    task: Annotated[str | None, arg(metavar="NAME")] = None
    """lane, traffic, town, markers, tape, or your own as FILE.py:Class. By default traffic in ets2
    and carla, and lane elsewhere."""
    config: Annotated[Path | None, arg(metavar="FILE.toml")] = None
    """A file of settings, such as a run's settings.toml. Flags win over it."""
    road: Annotated[tuple[Path, ...] | None, arg(metavar="NAME|FILE.xodr [...]")] = None
    """generated (the default), country, mountain, motorway, town, or an OpenDRIVE file, which
    CARLA also takes. Given several of this, --weather or --vehicle, each episode draws one."""
    routes: Annotated[Path | None, arg(metavar="FILE.xml")] = None
    """--task town: a route file of CARLA's leaderboard, in place of random routes."""
    weather: Annotated[tuple[str, ...] | None, arg(metavar="NAME [...]")] = None
    """clear, rain, fog, night, rainy-night, or a preset of CARLA's; by default, a mix."""
    vehicle: Annotated[tuple[str, ...] | None, arg(metavar="NAME [...]")] = None
    """car (the default), truck, semi (with a trailer, from the cab), model (the tape task's small
    car), or a blueprint of CARLA's."""
    speed: Annotated[str | None, arg(metavar="KMH|limit")] = None
    """The goal speed, which the baseline then keeps too; 50 by default. In ETS2, limit follows
    the game's speed limit."""
    traffic: Annotated[str | None, arg(metavar="none|light|medium|heavy")] = None
    """Other road users; by default, medium in the traffic and town tasks and none in the others."""
    observation: Annotated[str | None, arg(metavar="features|pixels|state")] = None
    """What the agent gets: the detectors' entries (the default), the picture, or ground truth."""
    reward_form: Annotated[str | None, arg(metavar="product|sum")] = None
    """product is never negative, and is what new runs learn from. sum adds the terms up."""
    training_roads: Annotated[int | None, arg(metavar="N")] = None
    """Train on this many fixed episodes, instead of always new ones."""
    detectors: Annotated[tuple[str, ...] | None, arg(metavar="NAME [NAME ...]")] = None
    """Instead of the task's own: lanes, lanes_textbook, hough, light, speed_sign, lead,
    stop_line, stop_sign, pedestrian, obstacle, neighbours, markers, tape, cascade, an installed
    name, or FILE.py:Class."""
    model: Annotated[Path | None, arg(metavar="FILE")] = None
    """A YOLO model (.onnx, or Darknet's .cfg or .weights), which adds the objects detector."""
    lead: Annotated[str | None, arg(metavar="pixels|model")] = None
    """What finds the vehicle ahead: by default shadow and symmetry in the pixels, or --model."""
    controller: Annotated[str | None, arg(metavar="uinput|plugin")] = None
    """ETS2: steer through the input plugin, the default where it is installed, or a joystick."""
    view: Annotated[str | None, arg(metavar="bumper|cab")] = None
    """ETS2: the game's camera; bumper by default."""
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

    @property
    def road_files(self) -> tuple[Path | None, ...]:
        return *(self.road if isinstance(self.road, tuple) else (self.road,)), self.routes

    def world_flags(self) -> dict[str, Any]:
        """As `resolve_settings` takes them. None means not given."""
        names = [one.name for one in fields(WorldOptions) if one.name != "config"]
        names += [one.name for one in fields(self) if one.metadata.get("of_world")]
        flags = {name: getattr(self, name) for name in names}
        for name in ("road", "weather", "vehicle"):
            if isinstance(flags[name], tuple) and len(flags[name]) < 2:
                flags[name] = flags[name][0] if flags[name] else None
        return flags | {"server": tuple(one for group in self.server for one in group) or None}


def with_own_flags(options: type[Options], words: list[str]) -> type[Options]:
    """`options`, with the flags of the installed world that `--env` names in `words`."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--env", nargs="?")
    name = parser.parse_known_args(words)[0].env
    if not (name and issubclass(options, WorldOptions) and name in plugins.installed("backends")):
        return options
    world, flags = plugins.load("backends", name), []
    for key in getattr(world, "flags", ()):
        if not world.Settings or key not in world.Settings.model_fields:
            raise AvgymError(f"The {name} world lists {key} in `flags`. Add it to its Settings.")
        if key not in {one.name for one in fields(options)}:
            setting = world.Settings.model_fields[key]
            about = {"of_world": True, "help": setting.description}
            flags.append((key, setting.annotation | None, field(default=None, metadata=about)))
    if not flags:
        return options
    body = {"__doc__": options.__doc__, "__module__": options.__module__}
    return make_dataclass(
        options.__name__, flags, bases=(options,), namespace=body, frozen=True, kw_only=True
    )
