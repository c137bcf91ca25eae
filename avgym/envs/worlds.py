"""What holds for every world before it is driven."""

from avgym.core.camera import Camera
from avgym.core.settings import read_preset
from avgym.envs.calibrations import load_calibration
from avgym.envs.schema import Settings


def require_ready(settings: Settings) -> None:
    """Fail at once, listing what is missing, if the world cannot be driven."""
    settings.world.require_ready()


def is_camera_a_guess(settings: Settings) -> bool:
    """Whether a game is still seen through its preset's camera."""
    world = settings.world
    if not world.guesses_camera or load_calibration(world.calibration_name).camera:
        return False
    preset = world.preset.get("camera", {})
    guess = read_preset("cameras", preset) if isinstance(preset, str) else preset
    return settings.camera == Camera.parse(world.complete({"camera": guess})["camera"])
