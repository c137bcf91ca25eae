"""`python -m avgym.calibrate`: measure a camera or a vehicle, and save the result."""

from __future__ import annotations

import re
import shlex
import signal
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from tyro.conf import Positional, arg

from avgym.core import command
from avgym.core.errors import BadValueError
from avgym.core.world_options import WorldOptions

if TYPE_CHECKING:
    from avgym.envs.settings import Settings

USUAL_LANE_M = 3.6
DEFAULT_NAME = "mine"
SIMULATED_LAG_S = 0.25
"""What the simulated truck's steering and tyres add to its dead time."""
_FOR_CAMERAS = ("source", "chessboard", "board", "fov_deg", "name", "out", "picture")


@dataclass(frozen=True, kw_only=True)
class Options(WorldOptions):
    """Measure a camera's pose and lens, or a vehicle's steering, and save the result."""

    what: Positional[Literal["camera", "vehicle"]]
    """camera: from footage, --chessboard or a drive in --env. vehicle: from a drive in --env."""
    source: Positional[Annotated[str | None, arg(metavar="FOOTAGE")]] = None
    """Straight road: an image, a folder, a video, a recording or a camera's index."""
    lane_width_m: Annotated[float | None, arg(aliases=["--lane-width"])] = None
    """Between the middles of the lane's lines; 3.6 by default, 4.5 in ETS2, or the profile's."""
    fov_deg: Annotated[float | None, arg(aliases=["--fov"])] = None
    """The horizontal field of view, if it is known and the lens does not distort."""
    chessboard: Annotated[str | None, arg(metavar="FOLDER|VIDEO")] = None
    """Photos of a chessboard, which give the field of view and the lens's distortion."""
    board: Annotated[str | None, arg(metavar="COLUMNSxROWS")] = None
    """The chessboard's inner corners, as in 9x6. By default they are counted."""
    camera: Annotated[str | None, arg(metavar="FILE.toml|PRESET|NAME")] = None
    """The camera to start from. What is not measured is kept from it."""
    name: str | None = None
    """What to save a camera under, for `--camera NAME`; by default the env's name, or mine."""
    out: Annotated[Path | None, arg(metavar="FILE.toml")] = None
    """Also write the camera here, as --camera reads it."""
    picture: Annotated[Path | None, arg(metavar="FILE.png")] = None
    """Where the bird's-eye view goes; by default, beside the saved calibration."""
    seed: int = 0
    """Chooses the road or the start point of a drive."""


def main(options: Options) -> None:
    _check(options)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    settings, width_m = None, options.lane_width_m
    if options.config or any(options.world_flags().values()):
        from avgym.envs.worlds import usual_lane_m
        from avgym.evaluation.config import read_config

        settings = read_config(options.config, options.world_flags()).env
        width_m = width_m or usual_lane_m(settings)
    width_m = width_m or USUAL_LANE_M
    if options.what == "camera" and (settings or options.source or options.chessboard):
        _camera(options, settings, width_m)
    elif settings:
        _vehicle(options, settings, width_m)
    elif options.what == "camera":
        raise BadValueError("Name footage of a straight road, --chessboard photos, or an --env.")
    else:
        raise BadValueError("Name the world to drive in, as in --env ets2.")


def _check(options: Options) -> None:
    from avgym.core.settings import preset_names

    if options.what == "vehicle":
        for key in (key for key in _FOR_CAMERAS if getattr(options, key) is not None):
            given = "Footage" if key == "source" else f"--{key.replace('_', '-')}"
            raise BadValueError(f"{given} is for `calibrate camera`. Leave it out.")
    if options.lane_width_m is not None and not 0.05 <= options.lane_width_m <= 20:
        raise BadValueError(f"--lane-width-m cannot be {options.lane_width_m:g}. Use 0.05 to 20.")
    if options.fov_deg is not None and not 5 < options.fov_deg < 170:
        raise BadValueError(f"--fov-deg cannot be {options.fov_deg:g}. Stay between 5 and 170.")
    if options.fov_deg and options.chessboard:
        raise BadValueError("--chessboard measures the field of view. Leave out --fov-deg.")
    if options.board and not options.chessboard:
        raise BadValueError("--board describes a chessboard. Add --chessboard with its photos.")
    if options.name is not None and not re.fullmatch(r"\w[\w-]{0,23}", options.name):
        raise BadValueError("--name takes up to 24 letters, digits and dashes.")
    if options.name in preset_names("cameras"):
        raise BadValueError(f"{options.name!r} is a preset. Give another --name.")
    if options.out and options.out.suffix.lower() != ".toml":
        raise BadValueError(f"--out cannot be {options.out}. Name a .toml file.")
    if options.out and options.config and options.out.resolve() == options.config.resolve():
        raise BadValueError(f"{options.out} holds your settings. Write to another place.")
    if options.picture and options.picture.suffix.lower() not in (".png", ".jpg", ".jpeg"):
        raise BadValueError(f"--picture cannot be {options.picture}. Name a .png or .jpg file.")
    if options.picture and options.picture.exists():
        inputs = {Path(one).resolve() for one in (options.source, options.chessboard) if one}
        if inputs & {options.picture.resolve(), options.picture.resolve().parent}:
            raise BadValueError(f"{options.picture} is part of the footage. Write elsewhere.")
    if options.seed < 0:
        raise BadValueError(f"--seed cannot be {options.seed}. Give 0 or more.")


def _board(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d{1,2})\s*[xX×,*]\s*(\d{1,2})\s*", text)
    if not match or min(int(match[1]), int(match[2])) < 3:
        raise BadValueError(f"--board cannot be {text!r}. Count inner corners, as in 9x6.")
    return int(match[1]), int(match[2])


def _camera(options: Options, settings: Settings | None, width_m: float) -> None:
    import tomli_w
    from PIL import Image as Pillow

    from avgym.calibration.camera import Request, measure_camera
    from avgym.calibration.picture import birdseye_picture
    from avgym.core.files import replacing, write_atomically
    from avgym.envs.calibrations import calibration_file, save_calibration
    from avgym.envs.settings import RENDERED_WORLDS

    name = options.name or (settings.calibration_name if settings else DEFAULT_NAME)
    footage = options.source, options.chessboard, _board(options.board)
    start = options.camera, options.fov_deg
    saved, frame = measure_camera(
        Request(name, settings, *footage, *start, width_m, options.seed), _say
    )
    camera = saved.camera
    assert camera
    if frame is not None:
        print(
            f"Pitch {camera.pitch_deg:.2f}°, yaw {camera.yaw_deg:.2f}°, height "
            f"{camera.height_m:.2f} m, for a {width_m:g} m lane and a {camera.fov_deg:.1f}° view."
        )
    if settings and settings.env in RENDERED_WORLDS and not options.name:
        print(f"Not saved: {settings.env} puts its camera wherever its settings say.")
    else:
        path = save_calibration(name, camera=camera, lens=saved.lens, footage=saved.footage)
        by_itself = settings and not options.name
        use = f"--env {settings.env} uses it" if settings and by_itself else f"Use --camera {name}"
        print(f"Saved in {path}. {use} from now on.")
    if options.out:
        write_atomically(options.out, tomli_w.dumps(camera.model_dump()))
        print(f"Wrote {options.out}.")
    if frame is None:
        again = f" --name {name}" if options.name else f" --env {settings.env}" if settings else ""
        print(f"For its pose, run `python -m avgym.calibrate camera FOOTAGE{again}`.")
        return
    picture = options.picture or calibration_file(name).with_suffix(".png")
    with replacing(picture) as draft:
        Pillow.fromarray(birdseye_picture(frame, camera, width_m)).save(draft)
    print(f"Look at {shlex.quote(str(picture))}: from above, the lines should be parallel.")


def _vehicle(options: Options, settings: Settings, width_m: float) -> None:
    from avgym.calibration.drives import drive_for_vehicle
    from avgym.calibration.track import open_track
    from avgym.data.cameras import camera_named
    from avgym.envs.calibrations import save_calibration
    from avgym.envs.worlds import calibration_offer

    name = settings.calibration_name
    if not options.camera and calibration_offer(settings):
        _say("The camera is not calibrated yet. `calibrate camera` first makes this surer.")
    camera = camera_named(options.camera) if options.camera else settings.lens_camera
    backend, camera = open_track(settings, camera, width_m)
    with closing(backend):
        _say("Weaving gently at 30 km/h, for about 300 m.")
        found = drive_for_vehicle(
            backend, camera, settings.step_s, options.seed, settings.steering_gain
        )
    lock = f", full_lock_per_m {found.full_lock_per_m:.3f}" if found.full_lock_per_m else ""
    print(f"Steering gain {found.steering_gain:.2f}{lock}, delay {found.delay_s:.2f} s.")
    if settings.env == "sim":
        print("Not saved: the simulator draws a new gain and delay for each episode.")
        return
    path = save_calibration(name, vehicle=found)
    print(f"Saved in {path}. --env {settings.env} corrects for the gain from now on.")
    if found.delay_s > settings.sim.variation.delay_s[1] + SIMULATED_LAG_S:
        print(
            "That is later than policies learn to expect. Raise the frame rate, or train with "
            f"delay_s = [0, {min(found.delay_s, 1):.1f}] under [sim.variation]."
        )


def _say(message: str) -> None:
    print(message, file=sys.stderr)


if __name__ == "__main__":
    command.run("calibrate", Options, main)
