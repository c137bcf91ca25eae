"""The ways in which one server differs from another."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Quirks:
    """The defaults are a healthy server, with the habits that real ones have."""

    version: str = "0.9.16"
    """What it says. It speaks the protocol of 0.9.16 regardless, but from 0.10 ignores weather."""
    town: str = ""
    """The town that it starts in. With none, that of the smallest file."""
    start_delay_s: float = 0.0
    """Before it listens."""
    load_delay_s: float = 0.0
    speed_limit_kmh: float = 30.0
    """CARLA tells a vehicle 30 until it has passed a sign."""
    neutral_s: float = 2.0
    """How long a new vehicle's automatic gearbox takes to answer the throttle."""
    steer_power: float = 1.0
    """0.10 turns the wheels by the square of the steer."""
    lost_images: int = 1
    """Of each new camera."""
    image_delay_s: float = 0.0
    """On top of the drawing, which only begins once the tick has been answered."""
    stamp_frames: bool = False
    """An RGB image's first four pixels are grey, and spell its frame number, low byte first."""
    occupied_spawns: int = 0
    """So many of the first vehicles are refused, as if their spot were taken."""
    die_at_tick: int = 0
    """It crashes on being asked for this synchronous tick."""
    freeze_at_tick: int = 0
    """It stops on being asked for this synchronous tick, until it is thawed."""
