"""Light, air and colours for one episode."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from avgym._jit.kernel import inlined
from avgym.core.settings import read_preset

Colour = tuple[float, float, float]

_LUSH, _DRY = np.array([72.0, 112.0, 48.0]), np.array([138.0, 132.0, 78.0])


class Lighting(NamedTuple):
    """A file in `configs/weathers`, and what the season and the road's age add to it."""

    daylight: Colour
    zenith: Colour
    haze: Colour
    cloud: Colour
    sunshine: float
    headlights: float
    wetness: float
    rain: float
    visibility_m: float
    sensor_noise: float
    grass: Colour
    asphalt: float
    paint_wear: float
    glare: float = 0.0
    sun_rad: float = 0.0
    """The bearing that the glare comes from."""


def sample_lighting(weather: str, rng: np.random.Generator) -> tuple[Lighting, float]:
    """One day of that weather, and the share of its grip that the road keeps."""
    preset = dict(_preset(weather))
    grip = preset.pop("grip")
    preset["visibility_m"] = rng.uniform(*preset["visibility_m"])
    exposure, dryness, age, wear = rng.random(4).tolist()
    preset["daylight"] = tuple(value * (0.85 + 0.25 * exposure) for value in preset["daylight"])
    grass = tuple((_LUSH + (_DRY - _LUSH) * dryness**2).tolist())
    return Lighting(**preset, grass=grass, asphalt=66 + 62 * age, paint_wear=0.85 * wear**2), grip


@cache
def _preset(weather: str) -> dict[str, Any]:
    return {
        key: tuple(map(float, value)) if isinstance(value, list) else float(value)
        for key, value in read_preset("weathers", weather).items()
    }


@inlined
def transmittance(depth_m: Any, visibility_m: Any) -> Any:
    """The share of light that crosses that much air: a cheap `exp(-3 depth / visibility)`."""
    x = depth_m * (3 / visibility_m)
    return 1 / (1 + x * (1 + x * (0.5 + x * 0.25)))


@inlined
def headlight_beam(depth_m: Any, right_m: Any) -> Any:
    """How brightly dipped headlights light that spot of ground, from 0 to about 1."""
    width_m, fall = 2.2 + 0.3 * depth_m, depth_m * (1 / 19)
    square = width_m * width_m
    spread = square + right_m * right_m
    return square * square / (spread * spread * (1 + fall * fall))
