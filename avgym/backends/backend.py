"""What every world offers the env."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, Motion
from avgym.errors import AvgymError

BEND_LOOKAHEAD_M = 20.0
LIMITER_PER_MPS, LIMITER_SLACK_MPS, LIMITER_BRAKE = 1.0, 0.3, 0.3

Guide = Callable[[Image, Motion], float]
"""From a frame, the curvature that keeps to the lane."""


def limiter_pedal(speed_mps: float, limit_mps: float) -> float:
    """The most pedal that a speed limiter allows."""
    return max(LIMITER_PER_MPS * (limit_mps + LIMITER_SLACK_MPS - speed_mps), -LIMITER_BRAKE)


class Controls(NamedTuple):
    curvature_per_m: float
    """The path to follow. The backend turns it into its own wheel position."""
    pedal: float
    """1 is full throttle and -1 full brake. It never reverses."""


class Truth(NamedTuple):
    """The lane as it really is, seen from the vehicle's centre. For reward and metrics only."""

    offset_m: float
    """Where the lane's centre lies."""
    heading_rad: float
    curvature_per_m: float
    bend_ahead_per_m: float
    """The size of the sharpest curvature within `BEND_LOOKAHEAD_M`."""
    width_m: float
    progress_m: float
    route_m: float


class Situation(NamedTuple):
    """What the rules of the road ask just now, as far as this world knows. For judging only."""

    limit_mps: float = math.inf
    light: str | None = None
    light_m: float = math.inf
    """From the camera, as are `sign_m` and `lead_m`."""
    stop_line_m: float = math.inf
    """From the vehicle's nose, as is `gap_m`."""
    sign_kmh: int | None = None
    sign_m: float = math.inf
    lead_m: float = math.inf
    gap_m: float = math.inf
    lead_mps: float = 0.0
    ran_red: bool = False
    hit: str | None = None
    """`vehicle` or `pedestrian`. Any other collision is with something that stands."""


OPEN_ROAD = Situation()


class Manoeuvre(NamedTuple):
    command: str
    """`left`, `right` or `straight` through a junction, or `change_left` or `change_right`."""
    from_m: float
    to_m: float


class Itinerary(NamedTuple):
    """A route from A to B. Distances along it are those of `Truth.progress_m`."""

    points_m: Floats
    """`[point, (x, y)]`, where y is to the right of x."""
    manoeuvres: tuple[Manoeuvre, ...]
    streets_m: Floats
    """Points on the lanes around it, for drawing a map."""
    room_m: Floats
    """`[point, (left, right)]`: how far the lanes that run our way reach. For judging only."""
    stop_signs_m: tuple[float, ...]
    """Where their lines are. For judging only."""


@dataclass(frozen=True, slots=True)
class Reading:
    """The world after a step."""

    frame: Image
    """Valid until the next step, and only where `need_rows` and `need_pixels` asked for it."""
    speed_mps: float
    collided: bool = False
    truth: Truth | None = None
    info: Mapping[str, Any] = field(default_factory=dict)
    """Whatever else this world has to tell. It joins the env's `info`."""
    elapsed_s: float | None = None
    """How long the step really took, in a world that runs by the clock."""
    suspended: str | None = None
    """Why this step says nothing about its controls: a pause, say, or a person driving."""
    situation: Situation = OPEN_ROAD
    disconnected: bool = False
    """The world is out of reach, so this step is suspended, and its episode cannot go on."""
    finished: bool | None = None
    """Whether the race is over, in a game that shows it. Otherwise `route_m` decides."""


class Backend:
    """An open world. It sets the three fields, and has `reset`, `step` and `whole_frame`."""

    camera: Camera
    """As calibrated. The real mounting may be a little off."""
    vehicle_width_m: float
    route_m: float
    """How far an episode goes, unless the truth says otherwise."""

    def reset(self, seed: int) -> Reading:
        raise NotImplementedError

    def step(self, controls: Controls) -> Reading:
        raise NotImplementedError

    def whole_frame(self) -> Image:
        """Every row of the latest frame, to keep."""
        raise NotImplementedError

    def hold(self) -> None:
        """No controls will come for a while. The vehicle must not drive on until the next step."""

    def guide_stops(self, guide: Guide) -> None:
        """A backend that has to brake by itself, as before a reset, may steer by this."""

    def need_rows(self, rows: NDArray[np.bool_]) -> None:
        """Say which rows of each frame are read. A backend is free to fill the others too."""

    def need_pixels(self, pixels: NDArray[np.bool_]) -> None:
        """As `need_rows`, and after it, with a flag for each `[row, column]`."""

    def need_spans(self, spans: NDArray[np.int64] | None) -> None:
        """Of the next step's frame, only these `[row, (first, stop)]` are read, unless None."""

    def configure(self, table: Any) -> None:
        """Use this table from the next reset on. It differs only in its world's `episode_keys`."""

    def curvature_at(self, along_m: Floats) -> Floats | None:
        """The route's true curvature at these distances from its start, if that is known."""
        return None

    def itinerary(self) -> Itinerary | None:
        """This episode's, in a world that has planned one."""
        return None

    def objects(self) -> list[dict[str, Any]]:
        """Those in the latest frame, nearest first. It changes nothing in the world."""
        raise no_objects("This world")

    def choose_colour(self, colour: str) -> None:
        """From now on, the truth follows the markers of this colour."""

    def extras(self) -> object:
        """What it offers a person at the window; see `avgym.backends.extras`."""
        return None

    def close(self) -> None:
        """Release devices and connections."""


def with_defaults(backend: Any) -> Backend:
    """Release 1 took any object with the right methods, which lacks those added since."""
    if isinstance(backend, Backend):
        return backend
    whole = Backend()
    own = (name for name in vars(Backend) if name[0] != "_" and hasattr(backend, name))
    vars(whole).update({name: getattr(backend, name) for name in own})
    return whole


def no_objects(world: str) -> AvgymError:
    return AvgymError(
        f"{world} does not know where its objects are, so it has no true boxes. "
        "Use --env sim or --env carla."
    )


@runtime_checkable
class DrawsPixels(Protocol):
    """Release 1's name for a backend with its own `need_pixels`."""

    def need_pixels(self, pixels: NDArray[np.bool_]) -> None: ...
