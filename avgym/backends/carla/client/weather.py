"""Weather by name: the simulator's five, and CARLA's presets."""

from __future__ import annotations

from typing import Any

import carla

from avgym.backends.carla.client.messages import WEATHERS, UnknownError

DUSK_DEG, FOGGY_PERCENT = 5.0, 30.0
_OURS: dict[str, tuple[str, dict[str, float]]] = {
    "clear": ("ClearNoon", {}),
    "fog": ("CloudyNoon", {"fog_density": 50.0, "fog_distance": 5.0, "wetness": 25.0}),
    "night": ("ClearNoon", {"sun_altitude_angle": -90.0}),
    "rain": ("MidRainyNoon", {}),
    "rainy-night": ("MidRainyNoon", {"sun_altitude_angle": -90.0, "wetness": 80.0}),
}


def named(name: str) -> Any:
    kind = carla.WeatherParameters
    presets = [each for each in dir(kind) if isinstance(getattr(kind, each, None), kind)]
    preset, changes = _OURS.get(name, (name, {}))
    if preset not in presets:
        raise UnknownError("weather", name, [*WEATHERS, "all", *presets])
    return with_values({**values_of(getattr(kind, preset)), **changes})


def needs_headlights(weather: Any) -> bool:
    return bool(weather.sun_altitude_angle < DUSK_DEG or weather.fog_density > FOGGY_PERCENT)


def values_of(weather: Any) -> dict[str, float]:
    """Found by looking, since each version has a few more."""
    values = {name: getattr(weather, name) for name in dir(weather) if name[0].islower()}
    return {name: value for name, value in values.items() if isinstance(value, float)}


def with_values(values: dict[str, float]) -> Any:
    weather = carla.WeatherParameters()
    for name, value in values.items():
        setattr(weather, name, value)
    return weather
