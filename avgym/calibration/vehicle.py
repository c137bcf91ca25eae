"""One vehicle calibration from end to end."""

from contextlib import closing

from avgym.calibration.camera import Say
from avgym.calibration.drives import drive_for_vehicle
from avgym.calibration.track import open_track
from avgym.data.cameras import camera_named
from avgym.envs.calibrations import Vehicle
from avgym.envs.settings import Settings
from avgym.envs.worlds import is_camera_a_guess

SIMULATED_LAG_S = 0.25
"""What the simulated truck's steering and tyres add to its dead time."""


def measure_vehicle(
    world: Settings, camera_name: str | None, lane_width_m: float, seed: int, say: Say
) -> Vehicle:
    if not camera_name and is_camera_a_guess(world):
        say("The camera is not calibrated yet. `calibrate camera` first makes this surer.")
    camera = camera_named(camera_name) if camera_name else world.lens_camera
    backend, camera = open_track(world, camera, lane_width_m)
    with closing(backend):
        say("Weaving gently at 30 km/h, for about 300 m.")
        return drive_for_vehicle(backend, camera, world.step_s, seed, world.steering_gain)


def is_later_than_trained(vehicle: Vehicle, world: Settings) -> bool:
    """Whether it responds to steering later than any that the simulator would draw."""
    return vehicle.delay_s > world.sim.variation.delay_s[1] + SIMULATED_LAG_S
