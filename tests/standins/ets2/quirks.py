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
    full_lock_per_m: float = 0.2

    revision: int = 12
    telemetry_plugin: bool = True
    controller_plugin: bool = True
    old_telemetry_path: bool = False
    """Older builds of the plugin keep their file in the folder `SCS`."""

    console: bool = True
    """What a new config.cfg says. The game obeys the file."""
    relative_steering: bool = False
    """What a new controls.sii says. The game obeys the file."""
    inverted: Axis | None = None
    unbound: Axis | None = None
    combined_pedals: bool = False

    ctrl_f9: bool = False
    """Newer versions drop the truck only on Ctrl+F9."""
    ignore_goto: bool = False
    ignore_pause_key: bool = False
