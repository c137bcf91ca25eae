"""The one place that knows which backend each env name stands for. Each loads only when used."""

import logging
from typing import TYPE_CHECKING

from avgym.backends.backend import Backend
from avgym.backends.carla.settings import CONNECTION_KEYS
from avgym.backends.game.profile import load_profile
from avgym.core.camera import Camera
from avgym.core.settings import read_preset
from avgym.envs.calibrations import load_calibration
from avgym.envs.own_backend import open_own_backend
from avgym.envs.settings import RENDERED_WORLDS, Settings

if TYPE_CHECKING:
    from avgym.backends.carla.client_config import ClientConfig
    from avgym.backends.realtime.spectator import Spectator

SERVER_KEYS = tuple(f"carla.{key}" for key in CONNECTION_KEYS)
"""The settings that only say how a world is reached, so that a resumed run may change them."""


def require_ready(settings: Settings, offer_calibration: bool = True) -> None:
    """Fail at once, listing what is missing, if the world cannot be driven."""
    if settings.env == "ets2":
        from avgym.backends.ets2 import checks

        checks.require_ready(settings.ets2, settings.camera)
    if settings.env == "game":
        from avgym.backends.game.own_game import program_to_start

        program_to_start(load_profile(settings.game.profile))
    for one in on_each_server(settings):
        from avgym.backends.carla.checks import require_server

        require_server(client_config(one))
    if offer_calibration and (offer := calibration_offer(settings)):
        logging.getLogger("avgym").warning(offer)


def calibration_offer(settings: Settings) -> str | None:
    """A hint, for as long as a game is seen through its preset's guess at the camera."""
    if settings.env in RENDERED_WORLDS or load_calibration(settings.calibration_name).camera:
        return None
    if settings.env == "game" or settings.has_own_backend:
        # Its camera is the profile's or the class's own, and no guess.
        return None
    preset = read_preset("worlds", settings.env).get("camera")
    if preset and settings.camera != Camera.parse(read_preset("cameras", preset)):
        return None
    return (
        "The camera is not calibrated, so distances are estimates. On a straight road, run "
        f"`python -m avgym.calibrate camera --env {settings.env}`, then the same with `vehicle`."
    )


def open_backend(settings: Settings) -> Backend:
    if settings.has_own_backend:
        return open_own_backend(settings)
    if settings.env == "ets2":
        from avgym.backends.ets2.backend import Ets2

        return Ets2(settings.ets2, settings.camera, settings.frame[0], settings.step_s)
    if settings.env == "game":
        from avgym.backends.game.backend import Game

        profile = load_profile(settings.game.profile)
        return Game(profile, settings.game, settings.camera, settings.frame[0], settings.step_s)
    if settings.env == "carla":
        from avgym.backends.carla.backend import Carla

        return Carla(client_config(settings))
    if settings.sim.open_ground:
        from avgym.backends.sim.field.simulator import Field

        return Field(settings.sim, settings.camera, settings.frame, settings.step_s)
    if settings.sim.floor:
        from avgym.backends.sim.floor.backend import Floor

        return Floor(settings.sim, settings.camera, settings.frame, settings.step_s)
    from avgym.backends.sim.simulator import Simulator

    return Simulator(settings.sim, settings.camera, settings.frame, settings.step_s)


def open_spectator(settings: Settings, drop_key: str) -> "Spectator | None":
    """For a world that a person drives in its own window; None if they drive in ours."""
    from avgym.envs.lens_spectator import through_lens

    if settings.env == "game":
        from avgym.backends.game.spectator import GameSpectator

        onlooker = GameSpectator(
            load_profile(settings.game.profile),
            settings.game,
            settings.camera,
            width_px=settings.frame[0],
            step_s=settings.step_s,
            steering_gain=settings.steering_gain,
            drop_key=drop_key,
        )
        return through_lens(onlooker, settings)
    if settings.env == "ets2":
        from avgym.backends.ets2.spectator import Ets2Spectator

        game = Ets2Spectator(settings.ets2, settings.frame[0], settings.step_s, drop_key)
        return through_lens(game, settings)
    return None


def usual_lane_m(settings: Settings) -> float | None:
    """How wide the lane is where a drive starts, if this world says."""
    if settings.env == "game":
        return load_profile(settings.game.profile).lane_width_m
    return 4.5 if settings.env == "ets2" else None


def most_envs(settings: Settings) -> int | None:
    """How many can run side by side; None for any number."""
    return 1 if settings.env in ("ets2", "game") else None


def on_each_server(settings: Settings) -> list[Settings]:
    """The settings once for each server, naming that one alone. Other worlds have none."""
    if settings.env != "carla":
        return []
    carla = settings.carla
    tables = (carla.model_copy(update={"server": (str(one),)}) for one in carla.addresses)
    return [settings.model_copy(update={"carla": table}) for table in tables]


def client_config(settings: Settings) -> "ClientConfig":
    """A single env drives the first server."""
    from avgym.backends.carla.client_config import ClientConfig

    return ClientConfig(
        address=settings.carla.addresses[0],
        carla=settings.carla,
        camera=settings.camera,
        size=settings.frame,
        step_s=settings.step_s,
    )


def has_autopilot(settings: Settings) -> bool:
    return settings.env == "carla"


def is_built_in(settings: Settings) -> bool:
    """Whether the world is always there, with no game or server to start."""
    return settings.env == "sim"
