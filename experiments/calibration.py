"""How well `avgym.calibrate` finds known cameras and vehicles: the figures in docs/results.md.

python -m experiments.calibration --data FOLDER
"""

import math
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tyro

from avgym.backends.sim.simulator import Simulator
from avgym.calibration.drives import drive_for_camera, drive_for_vehicle
from avgym.calibration.lens import Lens, find_lens
from avgym.core.camera import Camera
from avgym.core.types import Image, Motion
from avgym.core.undistort import undistorted
from avgym.data.images import list_images, read_image
from avgym.envs.settings import resolve_settings
from avgym.perception.lanes.finder import LaneFinder
from avgym.perception.mounting.errors import CannotTellError
from avgym.perception.mounting.estimate import Mounting, find_mounting

US_LANE_M = 3.66
SIZE = (640, 360)


class Errors(NamedTuple):
    """Found less true. Height and gain are shares of the truth."""

    pitch_deg: float
    yaw_deg: float
    height: float
    gain: float
    delay_s: float


def simulator_errors(seed: int, weather: str = "clear", bends: bool = False) -> Errors:
    """Calibrate a random camera knowing only its field of view, then the vehicle through it."""
    rng = np.random.default_rng(seed)
    fov, height, pitch, yaw = rng.uniform((55, 1.0, -12, -6), (100, 2.6, 3, 6)).tolist()
    width_m, vehicle = float(rng.uniform(3.2, 4.6)), str(rng.choice(["car", "truck"]))
    camera = Camera(fov_deg=fov, height_m=height, pitch_deg=pitch, yaw_deg=yaw)
    settings = resolve_settings(
        vehicle=vehicle,
        weather=weather,
        lane_width_m=(width_m, width_m),
        bend_radius_m=(80, 600) if bends else (1e6, 1e6),
        route_m=1500,
        variation={"steering_gain": (0.6, 1.6)},
    )
    with closing(Simulator(settings.sim, camera, SIZE, settings.step_s)) as world:
        start = Camera(fov_deg=fov)
        found = drive_for_camera(world, start, width_m, settings.step_s, seed)[0].camera
        response = drive_for_vehicle(world, found, settings.step_s, seed)
        mount, handling, chassis = world.world.mount, world.world.handling, world.world.chassis
    return Errors(
        found.pitch_deg - math.degrees(mount.pitch_rad),
        found.yaw_deg - math.degrees(mount.yaw_rad),
        found.height_m / mount.height_m - 1,
        response.steering_gain / handling.steering_gain - 1,
        response.delay_s - handling.delay_s - chassis.steering_lag_s,
    )


def tusimple(data: Path) -> tuple[Mounting, Camera]:
    """What the images give, and the set's own camera, of which only the field of view is used."""
    known = Camera.load(data / "lanes_tusimple/camera.toml")
    frames = _images(data / "lanes_tusimple/images")
    return find_mounting(frames, Camera(fov_deg=known.fov_deg), US_LANE_M), known


def dashcam(data: Path) -> tuple[Lens, Camera, list[float]]:
    """The lens, the camera from the two straight photos, and the lane's width in all eight."""
    lens = find_lens(_images(data / "dashcam/camera_cal"))
    start = Camera(fov_deg=lens.fov_deg, distortion=lens.distortion)
    photos = [undistorted(photo, start) for photo in _images(data / "dashcam/test_images")]
    camera = find_mounting(photos[:2], start, US_LANE_M).camera
    lanes = (LaneFinder(camera)(photo, Motion(0.1, math.nan, 0.0)) for photo in photos)
    return lens, camera, [lane.width_m if lane.seen else math.nan for lane in lanes]


def _images(folder: Path) -> list[Image]:
    return [read_image(file) for file in list_images(folder)]


@dataclass(frozen=True)
class Options:
    data: Path | None = None
    """The folder of real test data. Without it, only the simulator is measured."""
    cameras: int = 30
    first_seed: int = 2000
    weather: str = "clear"
    bends: bool = False
    """Drive winding roads, with radii of 80 to 600 m, instead of straight ones."""


def main(options: Options) -> None:
    errors = []
    for seed in range(options.first_seed, options.first_seed + options.cameras):
        try:
            errors.append(simulator_errors(seed, options.weather, options.bends))
        except CannotTellError as refusal:
            print(f"seed {seed}: refused, as {refusal.cause}")
    if errors:
        print(f"simulator, {len(errors)} of {options.cameras} cameras: mean, median size, worst")
        for name, values in zip(Errors._fields, np.array(errors).T, strict=True):
            sizes = np.abs(values)
            print(f"  {name:<10} {values.mean():+.3f} {np.median(sizes):.3f} {sizes.max():.3f}")
    if options.data:
        mounting, known = tusimple(options.data)
        print(f"lanes_tusimple, from {len(mounting.used)} frames: found, the set's own")
        for name in ("pitch_deg", "yaw_deg", "height_m"):
            print(f"  {name:<10} {getattr(mounting.camera, name):.2f} {getattr(known, name):.2f}")
        lens, camera, widths_m = dashcam(options.data)
        print(f"dashcam: {lens.error_px:.2f} px over {lens.boards} of {lens.photos} boards")
        print(f"  {camera}\n  lane widths, m: {np.round(widths_m, 2).tolist()}")


if __name__ == "__main__":
    main(tyro.cli(Options))
