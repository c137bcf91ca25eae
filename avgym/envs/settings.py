"""Everything that can be set about an env: presets, calibration, the user's TOML, then flags."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from avgym._io import plugins
from avgym.backends.carla.settings import CarlaSettings
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.game.profile import load_profile
from avgym.backends.game.settings import GameSettings
from avgym.backends.sim.settings import SimSettings
from avgym.core.camera import Camera, Distortion
from avgym.core.settings import Model, Table, merge, preset_names, read_preset, read_toml
from avgym.envs.calibrations import load_calibration
from avgym.errors import BadValueError, unknown
from avgym.perception.settings import DetectorOptions

Pixels = Annotated[int, Field(ge=64, le=4096)]
Weight = Annotated[float, Field(ge=0)]

RENDERED_WORLDS = ("sim", "carla")
"""They put a perfect pinhole where `camera` says, so a measured camera has nothing to correct."""
_WORLD_TABLES = (SimSettings, Ets2Settings, CarlaSettings, GameSettings)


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
    """The weight of each term. docs/reference/reward.md defines the terms."""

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


class Settings(DetectorOptions):
    env: str
    task: str
    frame: tuple[Pixels, Pixels]
    detectors: tuple[str, ...]
    hand_tuned: str = "baseline"
    """The installed agent that `baseline` stands for in this task."""
    step_s: float = Field(0.1, ge=0.01, le=0.5)
    image: bool = False
    """Add the bird's-eye picture to the observation."""
    camera: Camera = Camera()
    distortion: Distortion | None = None
    """The camera's. The env removes it from each frame, so `camera` itself is left a pinhole."""
    steering_gain: float = Field(1.0, ge=0.05, le=20)
    """How much the world's vehicle turns for what it is asked. The env divides by it."""
    steering: SteeringRange = SteeringRange()
    goal: Goal = Goal()
    reward: Reward = Reward()
    sim: SimSettings = SimSettings()
    ets2: Ets2Settings = Ets2Settings()
    carla: CarlaSettings = CarlaSettings()
    game: GameSettings = GameSettings()

    @field_validator("detectors")
    @classmethod
    def _one_spelling(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        """`model` alone stands for `objects`, so this list also suits a world with no model."""
        if info.data.get("lead") == "model" and "lead" not in names:
            names = (*names, "lead")
        return tuple(name for name in names if name != "objects" or not info.data.get("model"))

    @model_validator(mode="before")
    @classmethod
    def _distortion_moved_out(cls, table: Any) -> Any:
        camera = table.get("camera") if isinstance(table, Mapping) else None
        camera = camera.model_dump() if isinstance(camera, Camera) else camera
        if not isinstance(camera, Mapping) or "distortion" not in camera:
            return table
        pinhole = {key: value for key, value in camera.items() if key != "distortion"}
        return {**table, "camera": pinhole, "distortion": camera["distortion"]}

    @property
    def lens_camera(self) -> Camera:
        """The camera of the backend's own frames, before they are undistorted."""
        return self.camera.model_copy(update={"distortion": self.distortion})

    @property
    def has_own_backend(self) -> bool:
        """Whether `env` names a user's class, and not one of the shipped worlds."""
        return self.env not in preset_names("worlds")

    @property
    def calibration_name(self) -> str:
        """What this world's calibration is saved under."""
        if self.env == "game":
            return f"game-{Path(self.game.profile).stem}"
        return f"carla-{self.carla.vehicle}" if self.env == "carla" else self.env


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
    world = _world_preset(env)
    task = task or str(user.get("task", world["task"]))
    presets = merge(read_preset("tasks", task), _with_camera_read(world))
    chosen = {"env": env, "task": task}
    if source:
        # Checked on its own first, so that an error in the file names the file.
        Settings.parse(merge(presets, _with_camera_read(user), chosen), source)
    given = merge(_with_camera_read(user), _with_camera_read(_as_tables(env, flags)), chosen)
    asked = Settings.parse(merge(presets, given))
    if asked.sim.floor and env != "sim":
        raise BadValueError(f"The {env} env has no floor with tape on it. Use --env sim.")
    if asked.sim.open_ground and env != "sim":
        raise BadValueError(f"The {env} env has no open ground with markers. Use --env sim.")
    asked.sim.check_names()
    if env == "game":
        profile = load_profile(asked.game.profile)
        profile.track_for(asked.game)
        presets = merge(presets, {"camera": profile.camera.model_dump()})
    if env == "sim":
        camera = {"camera": read_preset("cameras", asked.sim.vehicle)}
        # A gain from elsewhere would shift the range that the simulator draws its own from.
        settings = Settings.parse(merge(camera, presets, given, {"steering_gain": 1.0}))
    else:
        settings = Settings.parse(merge(presets, _calibrated(asked, given), given))
    return settings.model_copy(update={"distortion": None}) if env in RENDERED_WORLDS else settings


def _world_preset(env: str) -> Table:
    if env in (shipped := preset_names("worlds")):
        return read_preset("worlds", env)
    # The file is not run until an env is made: these may be the settings of someone else's run.
    if plugins.names_a_file(env) or env in plugins.installed("backends"):
        return {"task": "lane"}
    raise unknown("env", env, [*shipped, *plugins.installed("backends"), "FILE.py:Class"])


def _calibrated(asked: Settings, given: Table) -> Table:
    """What `avgym.calibrate` saved for this world, as settings."""
    saved = load_calibration(asked.calibration_name)
    table: Table = {}
    if saved.camera and asked.env not in RENDERED_WORLDS:
        # The areas to ignore are not measured, so they stay the preset's.
        table["camera"] = saved.camera.model_dump(exclude={"ignore"})
        if "distortion" in given or "fov_deg" in given.get("camera", ()):
            table["camera"].pop("distortion", None)
    if saved.vehicle and saved.vehicle.full_lock_per_m:
        # Such a world goes on learning its own steering, and would fight a fixed correction.
        table[asked.env] = {"full_lock_per_m": saved.vehicle.full_lock_per_m}
    elif saved.vehicle:
        table["steering_gain"] = saved.vehicle.steering_gain
    return table


def _as_tables(env: str, flags: Mapping[str, Any]) -> Table:
    own: Any = Settings.model_fields[env].annotation if env in preset_names("worlds") else Model
    tables: Table = {}
    for key, value in flags.items():
        if value is None:
            continue
        value = value.model_dump() if isinstance(value, Model) else value
        if key in Settings.model_fields:
            tables = merge(tables, {key: value})
        elif key in own.model_fields:
            tables = merge(tables, {env: {key: value}})
        elif any(key in world.model_fields for world in _WORLD_TABLES):
            raise BadValueError(f"The {env} env has no choice of {key}. Leave that option out.")
        else:
            raise unknown("option", key, [*Settings.model_fields, *own.model_fields])
    return tables


def _with_camera_read(table: Table) -> Table:
    """`camera` may be a table, a preset's or a calibration's name, or a file."""
    if not isinstance(camera := table.get("camera"), str | Path):
        return table
    if camera in preset_names("cameras"):
        return {**table, "camera": Camera.parse(read_preset("cameras", str(camera))).model_dump()}
    saved = None if os.path.isfile(camera) else load_calibration(str(camera)).camera  # noqa: PTH113
    return {**table, "camera": (saved or Camera.load(Path(camera))).model_dump()}
