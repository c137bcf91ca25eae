"""What holds for every world before it is driven."""

import logging

from avgym.core.camera import Camera
from avgym.core.settings import read_preset
from avgym.envs.calibrations import load_calibration
from avgym.envs.schema import Settings


def require_ready(settings: Settings) -> None:
    """Fail at once, listing what is missing, if the world cannot be driven."""
    settings.world.require_ready()
    if offer := calibration_offer(settings):
        logging.getLogger("avgym").warning(offer)


def calibration_offer(settings: Settings) -> str | None:
    """A hint, for as long as a game is seen through its preset's guess at the camera."""
    world = settings.world
    if not world.guesses_camera or load_calibration(world.calibration_name).camera:
        return None
    preset = world.preset.get("camera", {})
    guess = read_preset("cameras", preset) if isinstance(preset, str) else preset
    if settings.camera != Camera.parse(guess):
        return None
    return (
        "The camera is not calibrated, so distances are estimates. On a straight road, run "
        f"`python -m avgym.calibrate camera --env {settings.env}`, then the same with `vehicle`."
    )
