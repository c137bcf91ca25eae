"""A profile: how to start one game, see its road, and control it."""

from pathlib import Path, PurePosixPath
from string import Template
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from avgym._io.versions import refuse_newer
from avgym.backends.game.settings import GameSettings, names_a_file
from avgym.core.camera import Camera, Fraction
from avgym.core.settings import Model, read_preset, read_toml
from avgym.errors import BadValueError, unknown

VERSION = 1

Device = Literal["joystick", "mouse", "keys"]
Seconds = Annotated[float, Field(gt=0, le=600)]


class MenuStep(Model):
    """One step through the game's menus."""

    key: str | None = None
    """An X keysym name, or several joined by `+`."""
    click: tuple[Fraction, Fraction] | None = None
    """Across and down, in fractions of the window."""
    wait_s: Seconds | None = None
    live_s: Seconds | None = None
    """Wait until the picture has kept changing for this long, as through loading and countdown."""

    @model_validator(mode="after")
    def _one_thing(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError("give each step one of key, click, wait_s and live_s")
        return self


class Inputs(Model):
    steer: Device = "keys"
    pedals: Device = "keys"
    full_lock_per_m: float = Field(0.15, gt=0, le=5)
    """The curvature at full steering. `calibrate vehicle` corrects it."""
    most_throttle: float = Field(1.0, gt=0, le=1)
    most_brake: float = Field(1.0, gt=0, le=1)
    """What a full pedal sends. Agents expect about 3.5 m/s² from the one, and 8 from the other."""
    mouse_travel: tuple[Fraction, Fraction] = (0.45, 0.45)
    """From the window's middle to full steering and to a full pedal. Up is the throttle."""
    left: str = "Left"
    right: str = "Right"
    throttle: str = "Up"
    brake: str = "Down"
    pulse_s: float = Field(0.1, ge=0.02, le=1)
    """A key is held for a share of each such period."""

    @model_validator(mode="after")
    def _joystick_alone(self) -> Self:
        if (self.steer == "joystick") != (self.pedals == "joystick"):
            raise ValueError("the joystick does both steer and pedals, or neither")
        return self

    @property
    def keys_in_use(self) -> tuple[str, ...]:
        steering = (self.left, self.right) if self.steer == "keys" else ()
        return (*steering, *((self.throttle, self.brake) if self.pedals == "keys" else ()))


class Profile(Model):
    version: int = VERSION
    window_title: str = Field(min_length=1)
    """On Linux, `*` stands for any text."""
    command: tuple[str, ...] = ()
    """The program and its arguments. Without one, you start the game."""
    install: str = "Install the game, or correct the profile's command"
    """What to say if the program is missing."""
    environment: dict[str, str] = Field(default_factory=dict)
    files: dict[str, str] = Field(default_factory=dict)
    """If there are any, the game gets a scratch home folder that holds them."""
    tracks: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """Each one's lap, in metres. `${track}` and `${laps}` are filled in `command` and `files`."""
    categories: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """The tracks for each value of `${category}`. A track that is not listed has the first."""

    camera: Camera
    lane_width_m: float = Field(3.6, gt=0, le=20)
    """Where an episode starts. `calibrate camera` takes its scale from this."""
    vehicle_width_m: float = Field(1.8, gt=0, le=10)
    controls: Inputs = Inputs()

    start: tuple[MenuStep, ...] = ()
    """From the game's first screen to the road."""
    restart: tuple[MenuStep, ...] = ()
    """From the road back to the start. Without it, an episode begins where the last one ended."""
    after_finish: tuple[MenuStep, ...] = ()
    """From the results to a new race. With it, a picture that stops means that the race is over."""
    pause_key: str | None = None
    takeover_keys: tuple[str, ...] = ()
    """Any of these gives you control, as the hotkey does."""

    @field_validator("files")
    @classmethod
    def _inside_the_home(cls, files: dict[str, str]) -> dict[str, str]:
        for name in files:
            path = PurePosixPath(name)
            if path.is_absolute() or ".." in path.parts or not path.name or "\0" in name:
                raise ValueError(f"name {name!r} from the home folder, without a leading / or ..")
        return files

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.files or self.environment) and not self.command:
            raise ValueError("files and environment are for a game that avgym starts: add command")
        if shared := set(self.takeover_keys) & set(self.controls.keys_in_use):
            raise ValueError(f"the agent drives with {min(shared)}: take it out of takeover_keys")
        return self

    def track_for(self, settings: GameSettings) -> str:
        if settings.track is None:
            return next(iter(self.tracks), "")
        if not self.tracks:
            raise BadValueError(f"The profile {settings.profile} has no tracks. Leave out --track.")
        if settings.track not in self.tracks:
            raise unknown("track", settings.track, self.tracks)
        return settings.track

    def race_m(self, settings: GameSettings) -> float | None:
        lap_m = self.tracks.get(self.track_for(settings))
        return lap_m and lap_m * settings.laps

    def filled(self, text: str, settings: GameSettings) -> str:
        track = self.track_for(settings)
        listed = (name for name, tracks in self.categories.items() if track in tracks)
        category = next(listed, next(iter(self.categories), "${category}"))
        return Template(text).safe_substitute(track=track, category=category, laps=settings.laps)


def load_profile(name: str) -> Profile:
    table = read_toml(Path(name)) if names_a_file(name) else read_preset("profiles", name)
    refuse_newer(table, VERSION, name)
    return Profile.parse(table, name)
