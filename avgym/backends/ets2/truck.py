"""What the telemetry plugin's bytes say, in avgym's units and signs."""

import math
import struct
from dataclasses import dataclass
from typing import Any

REVISION = 12
ETS2 = 1
USED_BYTES = 4305
# Ordinary driving adds about a millionth of wear in a step; a collision adds far more.
COLLISION_WEAR = 2e-4
SHORTEST_WHEELBASE_M = 2.5

# name: (offset, struct format), from the header of truckermudgeon/scs-sdk-plugin.
_LAYOUT = {
    "active": (0, "?"),
    "paused": (4, "?"),
    "driving_us": (8, "Q"),
    "simulation_us": (16, "Q"),
    "render_us": (24, "Q"),
    "revision": (40, "I"),
    "game": (52, "I"),
    "clock_min": (64, "I"),
    "wheels": (80, "I"),
    "gear": (504, "i"),
    "speed_mps": (948, "f"),
    "engine_rpm": (952, "f"),
    "user_steer": (956, "f"),
    "user_throttle": (960, "f"),
    "user_brake": (964, "f"),
    "game_steer": (972, "f"),
    "game_throttle": (976, "f"),
    "game_brake": (980, "f"),
    "cruise_mps": (988, "f"),
    "fuel_l": (1000, "f"),
    "fuel_range_km": (1008, "f"),
    "wear": (1036, "5f"),
    "odometer_km": (1056, "f"),
    "speed_limit_mps": (1068, "f"),
    "park_brake": (1566, "?"),
    "engine_on": (1576, "?"),
    "low_beam": (1583, "?"),
    "cabin_and_head_m": (1640, "6f"),
    "wheels_back_m": (1804, "16f"),
    "yaw_rate_rad_per_s": (1884, "f"),
    "head_offset_m": (2024, "3f"),
    "x_m": (2200, "d"),
    "y_m": (2208, "d"),
    "z_m": (2216, "d"),
    "heading_rad": (2224, "d"),
    "pitch_rad": (2232, "d"),
    "shifter": (3196, "16s"),
    "fine": (3436, "32s"),
    "fined": (4304, "?"),
}
# The game counts angles in turns, and to the left.
_SCALES = {
    "user_steer": -1.0,
    "game_steer": -1.0,
    "yaw_rate_rad_per_s": -math.tau,
    "heading_rad": -math.tau,
    "pitch_rad": math.tau,
}
# Far beyond anything in the game, so only a torn or foreign file holds more.
_LARGEST = {"speed_mps": 1e3, "yaw_rate_rad_per_s": 1e3, "wear": 1e3}
_LARGEST_OTHER = 1e8
_MOTION = ("speed_mps", "yaw_rate_rad_per_s", "x_m", "y_m", "z_m", "heading_rad")


@dataclass(frozen=True, slots=True)
class Truck:
    """One reading. Steering, yaw rate and heading are positive to the right."""

    active: bool
    """False once the game has quit in good order, or its file has gone."""
    paused: bool
    """Menus count as paused."""
    driving_us: int
    """Stands still while the game is paused. The next two clocks go on."""
    simulation_us: int
    render_us: int
    revision: int
    game: int
    clock_min: int
    """The time in the game's world, since its first midnight."""
    wheels: int
    gear: int
    """Negative in reverse."""
    speed_mps: float
    engine_rpm: float
    user_steer: float
    """`user_*` is what the driver asks for, and `game_*` what the truck gets."""
    user_throttle: float
    user_brake: float
    game_steer: float
    game_throttle: float
    game_brake: float
    cruise_mps: float
    fuel_l: float
    fuel_range_km: float
    wear: tuple[float, ...]
    """Engine, transmission, cabin, chassis and wheels, each 0 to 1."""
    odometer_km: float
    speed_limit_mps: float | None
    park_brake: bool
    engine_on: bool
    low_beam: bool
    cabin_and_head_m: tuple[float, ...]
    """The cab on the chassis, then the head in the cab: each right, up and back."""
    wheels_back_m: tuple[float, ...]
    yaw_rate_rad_per_s: float
    head_offset_m: tuple[float, ...]
    """How far the driver has moved from there."""
    x_m: float
    """East."""
    y_m: float
    """Up."""
    z_m: float
    """South."""
    heading_rad: float
    """Clockwise from north, -pi to pi."""
    pitch_rad: float
    shifter: str
    fine: str
    """The last offence."""
    fined: bool
    """Toggles at each fine."""

    @property
    def eye_m(self) -> tuple[float, float]:
        """How far right of the centre line, and how high."""
        places = self.cabin_and_head_m + self.head_offset_m
        return sum(places[0::3]), sum(places[1::3])

    @property
    def wheelbase_m(self) -> float | None:
        front, *others = sorted(self.wheels_back_m[: self.wheels]) or [0.0]
        rear = [back_m - front for back_m in others if back_m - front > SHORTEST_WHEELBASE_M]
        return sum(rear) / len(rear) if rear else None

    @property
    def shifts_itself(self) -> bool:
        """Only the simple automatic gearbox goes from reverse to drive without the driver."""
        return self.shifter in ("arcade", "")

    def collided_since(self, before: "Truck") -> bool:
        wears = zip(before.wear, self.wear, strict=True)
        return any(new - old > COLLISION_WEAR for old, new in wears)


def decode(data: bytes, before: Truck | None = None) -> tuple[Truck, bool]:
    """The truck, and whether its motion is sound. NaN or a vast number keeps the value `before`."""
    values: dict[str, Any] = {}
    sound = True
    for name, (offset, form) in _LAYOUT.items():
        parts = struct.unpack_from(f"<{form}", data, offset)
        if form.endswith("s"):
            values[name] = parts[0].partition(b"\0")[0].decode(errors="replace")
            continue
        if name in _SCALES:
            parts = (parts[0] * _SCALES[name],)
        largest = _LARGEST.get(name, _LARGEST_OTHER) if form[-1] in "fd" else math.inf
        if not all(abs(part) <= largest for part in parts):
            sound = sound and name not in _MOTION
            if before:
                values[name] = getattr(before, name)
                continue
            parts = tuple(part if abs(part) <= largest else 0.0 for part in parts)
        values[name] = parts if len(parts) > 1 else parts[0]
    values["heading_rad"] = math.remainder(values["heading_rad"], math.tau)
    if (values["speed_limit_mps"] or 0) <= 0:
        values["speed_limit_mps"] = None
    return Truck(**values), sound
