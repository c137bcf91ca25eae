"""Resolving an env's settings: presets, calibration, the user's TOML, then flags."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from avgym.backends.world import SIMULATOR, world_class, world_names
from avgym.core.camera import Camera
from avgym.core.settings import Model, Table, merge, preset_names, read_preset, read_toml
from avgym.envs.calibrations import load_calibration
from avgym.envs.schema import PRODUCT_WEIGHTS, Goal, Settings, SteeringRange
from avgym.envs.tasks.registry import DEFAULT_TASK, task_class
from avgym.errors import BadValueError, unknown

__all__ = ["Goal", "Settings", "SteeringRange", "resolve_settings"]

HIGHEST_LIMIT_KMH = 80.0
"""The goal of `speed="limit"`. Most of Europe allows a lorry no more."""


def resolve_settings(
    env: str | None = None,
    task: str | None = None,
    config: str | Path | Mapping[str, Any] | None = None,
    **flags: Any,
) -> Settings:
    """`flags` are top-level keys, or keys of that env's own table. None means not given."""
    return resolve_over({}, env, task, config, **flags)


def resolve_over(
    defaults: Table,
    /,
    env: str | None = None,
    task: str | None = None,
    config: str | Path | Mapping[str, Any] | None = None,
    **flags: Any,
) -> Settings:
    """The same, with `defaults` below the presets."""
    source = config if isinstance(config, str | Path) else ""
    user = read_toml(Path(config)) if isinstance(config, str | Path) else dict(config or {})
    env = env or str(user.get("env", SIMULATOR))
    preset = world_class(env).preset
    task = task or str(user.get("task", preset.get("task", DEFAULT_TASK)))
    presets = merge(defaults, *map(_with_camera_read, (task_class(task).presets(), preset)))
    chosen = {"env": env, "task": task}
    if source:
        # Checked on its own first, so that an error in the file names the file.
        from_file = Settings.parse(merge(presets, _with_camera_read(user), chosen), source)
        task_class(task).weights(from_file, source)
    given = merge(_with_camera_read(user), _with_camera_read(_as_tables(env, flags)), chosen)
    if merge(presets, given).get("reward_form") == "product":
        presets = merge({"reward": PRODUCT_WEIGHTS}, presets)
    asked = Settings.parse(merge(presets, given))
    task_class(task).weights(asked)
    world = asked.world
    if not world.is_simulator:
        asked.sim.require_roads(env)
    # Any world may pre-train in the simulator.
    asked.sim.check_names()
    if world.is_simulator:
        # A gain from elsewhere would shift the range that the simulator draws its own from.
        given |= {"steering_gain": 1.0}
    else:
        given = merge(_calibrated(asked, given), given)
    settings = Settings.parse(merge(world.complete(presets), given))
    return settings.model_copy(update={"distortion": None}) if world.has_exact_camera else settings


def _calibrated(asked: Settings, given: Table) -> Table:
    """What `avgym.calibrate` saved for this world, as settings."""
    saved = load_calibration(asked.calibration_name)
    table: Table = {}
    if saved.camera and not asked.world.has_exact_camera:
        # The areas to ignore are not measured, so they stay the preset's.
        table["camera"] = saved.camera.model_dump(exclude={"ignore"})
        if "distortion" in given or "fov_deg" in given.get("camera", ()):
            table["camera"].pop("distortion", None)
    if saved.vehicle and saved.vehicle.full_lock_per_m:
        # Such a world goes on learning its own steering, and would fight a fixed correction.
        table[asked.env] = {"full_lock_per_m": saved.vehicle.full_lock_per_m}
    elif saved.vehicle:
        table["steering_gain"] = saved.vehicle.steering_gain
    return table


def _as_tables(env: str, flags: Mapping[str, Any]) -> Table:
    own = _keys_of(env)
    tables: Table = {}
    for key, value in flags.items():
        if value is None:
            continue
        value = value.model_dump() if isinstance(value, Model) else value
        if key == "speed":
            tables = merge(tables, _speed_table(env, value))
        elif key in Settings.model_fields:
            tables = merge(tables, {key: value})
        elif key in own:
            tables = merge(tables, {env: {key: value}})
        elif any(key in _keys_of(world) for world in world_names()):
            raise BadValueError(f"The {env} env has no choice of {key}. Leave that option out.")
        else:
            raise unknown("option", key, [*Settings.model_fields, *own])
    return tables


def _speed_table(env: str, speed: object) -> Table:
    if str(speed).strip().lower() == "limit":
        if "follows_limit" not in _keys_of(env):
            raise BadValueError(
                f"The {env} env has no telemetry of the speed limit. Give --speed in km/h."
            )
        return {"goal": {"speed_kmh": HIGHEST_LIMIT_KMH}, env: {"follows_limit": True}}
    try:
        return {"goal": {"speed_kmh": float(str(speed))}}
    except ValueError:
        raise BadValueError(f"{speed!r} is no speed. Give km/h, as in 80, or limit.") from None


def _keys_of(world: str) -> list[str]:
    return list((world_class(world).Settings or Model).model_fields)


def _with_camera_read(table: Table) -> Table:
    """`camera` may be a table, a preset's or a calibration's name, or a file."""
    if not isinstance(camera := table.get("camera"), str | Path):
        return table
    if camera in preset_names("cameras"):
        return {**table, "camera": Camera.parse(read_preset("cameras", str(camera))).model_dump()}
    saved = None if os.path.isfile(camera) else load_calibration(str(camera)).camera  # noqa: PTH113
    return {**table, "camera": (saved or Camera.load(Path(camera))).model_dump()}
