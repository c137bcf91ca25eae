"""The ways in which one copy of the game differs from another."""

from dataclasses import dataclass
from typing import Literal

Axis = Literal["steer", "throttle", "brake"]


@dataclass(frozen=True, slots=True)
class Quirks:
    """The defaults are a game that is set up correctly, with the truck standing in its lane."""

    seed: int = 0
    weather: str = "clear"
    """A preset of the simulator. It holds until the console sets the weather or the time."""
    road_m: float = 20_000.0
    fps: float = 30.0
    camera: Literal["bumper", "cab"] = "bumper"
    paused: bool = False
    parked: bool = False
    """The engine is off, and the parking brake on."""
    size: tuple[int, int] = (640, 360)
    """Of the picture. The window has the same shape."""
    road: str = "generated"
    bend_radius_m: tuple[float, float] = (80.0, 600.0)
    vehicle: Literal["truck", "semi"] = "truck"
    full_lock_per_m: float = 0.2
    delay_s: float = 0.0
    camera_off_deg: float = 0.0
    """How far the camera is turned to the right, and as far down."""
    fuel_l: float = 400.0
    rest_s: float = 3600.0
    """With fatigue on, the driver falls asleep after this long."""

    revision: int = 12
    telemetry_plugin: bool = True
    controller_plugin: bool = True
    old_telemetry_path: bool = False
    """Older builds of the plugin keep their file in the folder `SCS`."""

    console: bool = True
    """What a new config.cfg says. The game obeys the file."""
    relative_steering: bool = False
    """What a new controls.sii says. The game obeys the file."""
    dead_zone: float = 0.0
    curve: float = 0.0
    """These two are in controls.sii too, and act on a joystick's steering."""
    gearbox: int = 0
    fatigue: bool = False
    """These two are in the profile's settings. Gearbox 1 is the real automatic."""
    latin_layout: bool = True
    inverted: Axis | None = None
    unbound: Axis | None = None
    combined_pedals: bool = False

    ctrl_f9: bool = False
    """Newer versions drop the truck only on Ctrl+F9."""
    ignore_goto: bool = False
    ignore_pause_key: bool = False


UNTOUCHED = {
    "telemetry_plugin": False, "controller_plugin": False, "console": False, "parked": True,
    "relative_steering": True, "dead_zone": 0.2, "curve": 0.5, "gearbox": 1, "fatigue": True,
    "camera": "cab", "ctrl_f9": True, "vehicle": "semi",
}  # fmt: skip
"""A player's game, before avgym."""
