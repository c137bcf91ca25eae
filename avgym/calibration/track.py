"""Opening a world for a scripted drive."""

from avgym.backends.backend import Backend
from avgym.backends.sim.episodes import LEAST_CLEARANCE_M
from avgym.backends.sim.vehicle import chassis_named
from avgym.core.camera import Camera
from avgym.envs.settings import RENDERED_WORLDS, Settings
from avgym.envs.worlds import is_built_in, open_backend, require_ready
from avgym.errors import BadValueError

LEAST_WIDTH_PX = 640
STRAIGHT_M = 1e6
WIDEST_LANE_M = 12.0


def open_track(settings: Settings, camera: Camera, lane_width_m: float) -> tuple[Backend, Camera]:
    """The world, as empty and straight as it can be made, and the camera that its frames need."""
    pinhole = camera.model_copy(update={"distortion": None})
    scale = max(LEAST_WIDTH_PX / settings.frame[0], 1.0)
    sim = {
        "traffic": "none",
        "signals": False,
        "weather": "clear" if settings.sim.weather == "all" else settings.sim.weather,
        "bend_radius_m": (STRAIGHT_M, STRAIGHT_M),
        "lane_width_m": (lane_width_m, lane_width_m),
        "route_m": 1500.0,
    }
    least_m = chassis_named(settings.sim.vehicle).width_m + LEAST_CLEARANCE_M
    if is_built_in(settings) and not least_m <= lane_width_m <= WIDEST_LANE_M:
        raise BadValueError(
            f"The simulator has no {lane_width_m:g} m lane. Use {least_m:g} to {WIDEST_LANE_M:g}."
        )
    changes = {
        "camera": pinhole,
        "frame": tuple(round(scale * side) for side in settings.frame),
        "sim": settings.sim.model_copy(update=sim),
        "carla": settings.carla.model_copy(update={"traffic": "none"}),
    }
    settings = settings.model_copy(update=changes)
    require_ready(settings, offer_calibration=False)
    return open_backend(settings), pinhole if settings.env in RENDERED_WORLDS else camera
