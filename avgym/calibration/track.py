"""Opening a world for a scripted drive."""

from avgym.backends.backend import Backend
from avgym.core.camera import Camera
from avgym.envs.settings import Settings

LEAST_WIDTH_PX = 640


def open_track(settings: Settings, camera: Camera, lane_width_m: float) -> tuple[Backend, Camera]:
    """The world, as empty and straight as it can be made, and the camera that its frames need."""
    pinhole = camera.model_copy(update={"distortion": None})
    scale = max(LEAST_WIDTH_PX / settings.frame[0], 1.0)
    frame = tuple(round(scale * side) for side in settings.frame)
    settings = settings.with_table(settings.world.for_calibration(lane_width_m))
    world = settings.model_copy(update={"camera": pinhole, "frame": frame}).world
    world.require_ready()
    fitted = world.fitted_camera().model_copy(update={"distortion": camera.distortion})
    return world.open(), pinhole if world.has_exact_camera else fitted
