"""Everything that can be set about an env."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self, cast, get_args

from pydantic import (
    ConfigDict,
    Field,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from avgym.backends.carla.settings import CarlaSettings
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.game.settings import GameSettings
from avgym.backends.sim.settings import SimSettings
from avgym.backends.world import World, world_class, world_names
from avgym.core.camera import Camera, Distortion
from avgym.core.settings import Model, Table
from avgym.perception.settings import DetectorOptions

Pixels = Annotated[int, Field(ge=64, le=4096)]
Side = Annotated[int, Field(ge=16, le=4096)]
Observed = Literal["features", "state", "pixels"]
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
    """The weight of each term, by its name. A task's own terms are further keys."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Weight] = Field(init=False)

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


PRODUCT_WEIGHTS = {"too_fast": 1.7, "heading": 2.0, "steering": 0.5}
"""The defaults that differ in the product form. They were set from PPO runs on training roads."""


class Settings(DetectorOptions):
    env: str
    task: str
    frame: tuple[Pixels, Pixels]
    detectors: tuple[str, ...]
    hand_tuned: str = "baseline"
    """The installed agent that `baseline` stands for in this task."""
    step_s: float = Field(0.1, ge=0.01, le=0.5)
    search_s: float = Field(0.0, ge=0, le=1)
    """How often the detectors that can wait search the frame. In between they only follow."""
    observation: Annotated[tuple[Observed, ...], Field(min_length=1)] = ("features",)
    """One of them, or several for agents that differ. `state` is privileged ground truth."""
    pixels: tuple[Side, Side] = (64, 36)
    """The width and height of the picture in a `pixels` observation."""
    reward_form: Literal["sum", "product"] = "sum"
    """The terms' sum, or the positive ones times a factor from 0 to 1 for each negative one."""
    split: Literal["training", "evaluation"] | None = None
    """Whose episodes it plays. Without it, a seed gives evaluation's, and no seed training's."""
    training_roads: int | None = Field(None, ge=1)
    """Training repeats this many episodes, instead of always making new ones."""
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

    @field_validator("observation", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        names = [given] if isinstance(given, str) else given
        if not isinstance(names, list | tuple) or any(n not in get_args(Observed) for n in names):
            raise ValueError("it should be features, pixels or state")
        return tuple(name for name in get_args(Observed) if name in names)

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

    @classmethod
    def parse(cls, table: Mapping[str, Any], source: str | Path = "") -> Self:
        """It has a table for the chosen world, and for any other installed one in `table`."""
        others = {*table, str(table.get("env"))} - cls.model_fields.keys()
        model = _with_tables(frozenset(others & set(world_names()) if others else ()))
        return cast(Self, super(Settings, model).parse(table, source))

    def __reduce__(self) -> tuple[Any, ...]:
        # A class that was made at run time cannot be found by its name.
        return Settings.parse, (self.model_dump(),)

    @property
    def world(self) -> World:
        kind = world_class(self.env)
        return kind(self, getattr(self, self.env) if kind.Settings else None)

    def with_table(self, table: Model | None) -> Self:
        """With another table for the chosen world."""
        return self if table is None else self.model_copy(update={self.env: table})

    @property
    def input_files(self) -> list[Path]:
        """The maps, routes and models whose content decides what an episode gives."""
        return [path for path in (*self.world.input_files, self.model) if path]

    @property
    def has_own_backend(self) -> bool:
        """Whether `env` names a user's class, and not one of the shipped worlds."""
        return not world_class(self.env).__module__.startswith(f"avgym.backends.{self.env}.")

    @property
    def calibration_name(self) -> str:
        """What this world's calibration is saved under."""
        return self.world.calibration_name


@cache
def _with_tables(worlds: frozenset[str]) -> type[Settings]:
    """The model that also has the tables of these installed worlds."""
    models = {name: world_class(name).Settings for name in sorted(worlds)}
    fields: Table = {name: (model, model()) for name, model in models.items() if model}
    return create_model("Settings", __base__=Settings, **fields) if fields else Settings
