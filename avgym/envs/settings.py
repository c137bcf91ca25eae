"""Everything that can be set about an env: presets, then the user's TOML, then flags."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from avgym.backends.carla.settings import CarlaSettings
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.sim.settings import SimSettings
from avgym.core.camera import Camera
from avgym.core.errors import BadValueError, unknown
from avgym.core.settings import Model, Table, merge, preset_names, read_preset, read_toml

Pixels = Annotated[int, Field(ge=64, le=4096)]
Weight = Annotated[float, Field(ge=0)]


class SteeringRange(Model):
    """The curvature that a steer of 1 asks for. It narrows with speed."""

    curvature_per_m: float = Field(0.2, gt=0)
    """At a standstill."""
    acceleration_mps2: float = Field(8.0, gt=0)
    """The sideways acceleration that it approaches at high speed."""


class Goal(Model):
    speed_kmh: float = Field(50.0, gt=0, le=200)
    cornering_mps2: float = Field(2.0, gt=0)
    """In a bend, the right speed is the one that gives this sideways acceleration."""
    rules: bool = False
    """Also judge red lights, speed limits and the gap to the vehicle ahead."""
    stuck_s: float = Field(10.0, gt=0)
    """An episode ends after this long at a standstill."""
    lost_s: float = Field(3.0, gt=0)
    """In a world with no truth, it also ends after this long without a lane in sight."""


class Reward(Model):
    """The weight of each term. docs/env.md defines the terms."""

    progress: Weight = 1.0
    too_slow: Weight = 0.5
    too_fast: Weight = 1.5
    offset: Weight = 1.0
    heading: Weight = 1.0
    steering: Weight = 2.0
    pedal: Weight = 0.1
    over_line: Weight = 0.5
    failure: Weight = 50.0
    red_light: Weight = 50.0
    speeding: Weight = 3.0
    headway: Weight = 1.0
    collision: Weight = 50.0


class Settings(Model):
    env: str
    task: str
    frame: tuple[Pixels, Pixels]
    detectors: tuple[str, ...]
    step_s: float = Field(0.1, ge=0.01, le=0.5)
    image: bool = False
    """Add the bird's-eye picture to the observation."""
    camera: Camera = Camera()
    steering: SteeringRange = SteeringRange()
    goal: Goal = Goal()
    reward: Reward = Reward()
    sim: SimSettings = SimSettings()
    ets2: Ets2Settings = Ets2Settings()
    carla: CarlaSettings = CarlaSettings()


def resolve_settings(
    env: str | None = None,
    task: str | None = None,
    config: str | Path | Mapping[str, Any] | None = None,
    **flags: Any,
) -> Settings:
    """`flags` are top-level keys, or keys of that env's own table. None means not given."""
    source = config if isinstance(config, str | Path) else ""
    user = read_toml(Path(config)) if isinstance(config, str | Path) else dict(config or {})
    env = env or str(user.get("env", "sim"))
    if env not in preset_names("worlds"):
        raise unknown("env", env, preset_names("worlds"))
    world = read_preset("worlds", env)
    task = task or str(user.get("task", world["task"]))
    presets = merge(read_preset("tasks", task), _with_camera_read(world))
    chosen = {"env": env, "task": task}
    if source:
        # Checked on its own first, so that an error in the file names the file.
        Settings.parse(merge(presets, _with_camera_read(user), chosen), source)
    given = merge(_with_camera_read(user), _with_camera_read(_as_tables(env, flags)), chosen)
    sim = Settings.parse(merge(presets, given)).sim
    sim.check_names()
    camera = {"camera": read_preset("cameras", sim.vehicle)} if env == "sim" else {}
    return Settings.parse(merge(camera, presets, given))


def _as_tables(env: str, flags: Mapping[str, Any]) -> Table:
    own: Any = Settings.model_fields[env].annotation
    tables: Table = {}
    for key, value in flags.items():
        if value is None:
            continue
        value = value.model_dump() if isinstance(value, Model) else value
        if key in Settings.model_fields:
            tables = merge(tables, {key: value})
        elif key in own.model_fields:
            tables = merge(tables, {env: {key: value}})
        elif any(key in world.model_fields for world in (SimSettings, Ets2Settings, CarlaSettings)):
            raise BadValueError(f"The {env} env has no choice of {key}. Leave that option out.")
        else:
            raise unknown("option", key, [*Settings.model_fields, *own.model_fields])
    return tables


def _with_camera_read(table: Table) -> Table:
    """`camera` may be a table, a preset's name or a file."""
    if not isinstance(camera := table.get("camera"), str | Path):
        return table
    if camera in preset_names("cameras"):
        return {**table, "camera": Camera.parse(read_preset("cameras", str(camera))).model_dump()}
    return {**table, "camera": Camera.load(Path(camera)).model_dump()}
