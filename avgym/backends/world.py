"""The description of a world, and how one is found by name."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from avgym._io import plugins
from avgym.backends.backend import Backend
from avgym.backends.check import Check, Doctor, passed
from avgym.core.camera import Camera
from avgym.core.settings import Model, Table
from avgym.errors import AvgymError, BadValueError

if TYPE_CHECKING:
    from avgym.backends.realtime.spectator import Spectator

SIMULATOR = "sim"
"""The default world, and the one in which policies for the others are pre-trained."""
_ADVICE = "See 'Add a world' in docs/guides/extending.md."

Fix = Callable[[Any, Callable[[str], None]], None]
"""It is given the world's table, and a function that prints a line."""


class EnvSettings(Protocol):
    """The part of the env's settings that worlds read."""

    @property
    def env(self) -> str: ...
    @property
    def camera(self) -> Camera: ...
    @property
    def frame(self) -> tuple[int, int]: ...
    @property
    def step_s(self) -> float: ...
    @property
    def steering_gain(self) -> float: ...


class World:
    """What a world is, and what it can do. Making one opens nothing; only `open` is required."""

    Settings: ClassVar[type[Model] | None] = None
    """The model of its table, which has the world's name. Every key needs a default."""
    flags: ClassVar[tuple[str, ...]] = ()
    """Keys of that table that become flags after `--env NAME`."""
    preset: ClassVar[Table] = {}
    """Settings that it changes, such as `task` and `camera`."""
    recipe: ClassVar[str] = "game"
    """Its file in `configs/training`. By default, steps are taken to be as slow as a game's."""
    connection_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that only say how it is reached, which a resumed run may therefore change."""
    episode_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that its backend's `configure` can change between episodes."""

    has_truth: ClassVar[bool] = False
    """Every reading has it, so the reward needs no detector."""
    is_simulator: ClassVar[bool] = False
    """It needs no game or server, repeats exactly, and draws a steering gain for each episode."""
    has_exact_camera: ClassVar[bool] = False
    """It puts a pinhole where `camera` says, so a calibration has nothing to correct."""
    guesses_camera: ClassVar[bool] = False
    """The preset's camera is a guess, which the env refines as it drives until it is calibrated."""
    has_autopilot: ClassVar[bool] = False
    """Its backend follows `SelfDriving`."""
    most_envs: ClassVar[int | None] = None
    """How many can run side by side; None for any number."""
    why_local: ClassVar[str | None] = "This world is not the built-in simulator"
    """Why a cluster's workers cannot open it; None if they can."""

    def __init__(self, settings: EnvSettings, table: Any) -> None:
        self.settings, self.table = settings, table

    def open(self) -> Backend:
        raise BadValueError(f"{self.settings.env} has no method open. {_ADVICE}")

    def complete(self, presets: Table) -> Table:
        """The presets, with whatever follows from its table, such as a vehicle's camera."""
        return presets

    def require_ready(self) -> None:
        """Raise an `AvgymError` that lists what is missing, if it cannot be driven."""

    def checks(self, doctor: Doctor) -> Iterator[Check]:
        with closing(self.open()) as backend:
            backend.reset(0)
            frame = backend.whole_frame()
        height, width = frame.shape[:2]
        yield passed("backend", f"It resets, and gives a {width}x{height} picture.")
        yield doctor.lane(frame, backend.camera, "Start in a marked lane, and check `camera`.")
        yield doctor.calibration()

    def fixes(self) -> Mapping[str, Fix]:
        """What `doctor` does for `fix`, `bind`, `save_start` or `stop`."""
        return {}

    def fix_with(self, plugin_files: Sequence[Path], say: Callable[[str], None]) -> None:
        """What `doctor --fix --plugins` does."""
        raise AvgymError("--plugins is for ETS2. Add --env ets2.")

    def readings(self) -> list[dict[str, Any]]:
        """A few seconds of what the world itself reports, for a bug report."""
        return []

    def fitted_camera(self) -> Camera:
        """The settings' camera, with whatever the running world can tell of it."""
        return self.settings.camera

    @property
    def input_files(self) -> Sequence[Path | None]:
        """Those that its table names, such as a map."""
        return ()

    @property
    def vehicle(self) -> str | None:
        """The simulator's vehicle that it drives, for which there may be a pretrained policy."""
        return None

    def spectator(self, drop_key: str) -> "Spectator | None":
        """For a world that a person drives in its own window; None if they drive in ours."""
        return None

    def each_server(self) -> list[Model]:
        """Its table once for each server, naming that one alone."""
        return []

    def for_boxes(self) -> Model | None:
        """Its table for a backend whose `objects()` works; None if it knows no objects."""
        return None

    def for_autopilot(self) -> Model | None:
        """Its table for when its own autopilot drives, if that differs."""
        return None

    def for_calibration(self, lane_width_m: float) -> Model | None:
        """Its table for a road as empty and straight as it can be made."""
        return None

    @property
    def is_deserted(self) -> bool:
        """Whether no frame can have an object in it."""
        return False

    @property
    def lane_width_m(self) -> float | None:
        """How wide the lane is where a drive starts, if that is known."""
        return None

    @property
    def calibration_name(self) -> str:
        return self.settings.env


class BareBackend(World):
    """The world of a `Backend` class that comes without a description."""

    def open(self) -> Backend:
        spec = self.settings.env
        kind = plugins.load("backends", spec)
        if isinstance(kind, type) and issubclass(kind, World):
            raise BadValueError(f"{spec} is a World, which a package has to install. {_ADVICE}")
        if not (isinstance(kind, type) and issubclass(kind, Backend)):
            raise BadValueError(
                f"{spec} is not a backend. Make it a subclass of avgym.backends.backend.Backend."
            )
        for method in ("reset", "step", "whole_frame"):
            if getattr(kind, method) is getattr(Backend, method):
                raise BadValueError(f"{spec} has no method {method}. {_ADVICE}")
        backend = kind(self.settings)  # type: ignore[call-arg]
        for name in ("camera", "vehicle_width_m", "route_m"):
            if not hasattr(backend, name):
                backend.close()
                raise BadValueError(f"{spec} does not set {name}. {_ADVICE}")
        return backend


def world_names() -> list[str]:
    return plugins.installed("backends")


@cache
def world_class(name: str) -> type[World]:
    """From the entry-point group `avgym.backends`, or for `FILE.py:Class`."""
    if SIMULATOR not in world_names():
        raise AvgymError("This install is older than its code. Run `pip install -e .` again.")
    # A file is not run until an env is made: these may be the settings of someone else's run.
    found = None if plugins.names_a_file(name) else plugins.load("backends", name, kind="env")
    return found if isinstance(found, type) and issubclass(found, World) else BareBackend


def is_simulator(name: str) -> bool:
    """For a name from stored data, which may be of no world that is installed here."""
    return name in world_names() and world_class(name).is_simulator
