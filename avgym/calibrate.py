"""`python -m avgym.calibrate`: measure a camera, a vehicle or a colour, and save the result."""

from __future__ import annotations

import signal
import sys
from typing import TYPE_CHECKING

from avgym._cli import advice, command
from avgym.calibration.options import COLOUR, Options, board_corners, check
from avgym.errors import BadValueError
from avgym.perception.mounting import USUAL_LANE_M

if TYPE_CHECKING:
    from avgym.envs.settings import Settings


def main(options: Options) -> None:
    check(options)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if options.what in COLOUR:
        _colour(options)
        return
    settings, width_m = None, options.lane_width_m
    if options.config or any(options.world_flags().values()):
        from avgym.evaluation.config import read_config

        settings = read_config(options.config, options.world_flags()).env
        if settings.sim.floor:
            raise BadValueError("The tape task has no road to measure on. Leave out --task.")
        width_m = width_m or settings.world.lane_width_m
    width_m = width_m or USUAL_LANE_M
    if options.what == "camera" and (settings or options.source or options.chessboard):
        _camera(options, settings, width_m)
    elif settings:
        _vehicle(options, settings, width_m)
    elif options.what == "camera":
        raise BadValueError("Name footage of a straight road, --chessboard photos, or an --env.")
    else:
        raise BadValueError("Name the world to drive in, as in --env ets2.")


def _camera(options: Options, settings: Settings | None, width_m: float) -> None:
    import tomli_w

    from avgym._io.files import write_atomically
    from avgym.calibration.camera import Request, measure_camera
    from avgym.calibration.pictures import birdseye_picture
    from avgym.data.images import write_image
    from avgym.envs.calibrations import DEFAULT_NAME, calibration_file, save_calibration

    name = options.name or (settings.calibration_name if settings else DEFAULT_NAME)
    footage = options.source, options.chessboard, board_corners(options.board)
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
    if settings and settings.world.has_exact_camera and not options.name:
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
    write_image(picture, birdseye_picture(frame, camera, width_m))
    print(f"Look at {advice.words(picture)}: from above, the lines should be parallel.")


def _colour(options: Options) -> None:
    from avgym.calibration.colour import frame_to_mark, measure_colour
    from avgym.calibration.pictures import mask_picture, ruled_picture
    from avgym.data.images import write_image
    from avgym.envs.calibrations import DEFAULT_NAME, calibration_file, save_calibration

    assert options.source
    frame = frame_to_mark(options.source, _say)
    name = options.name or DEFAULT_NAME
    picture = options.picture or calibration_file(name).with_suffix(".colour.png")
    shown = advice.words(picture)
    if not options.patch:
        write_image(picture, ruled_picture(frame))
        raise BadValueError(
            f"Mark the tape. Read a box inside it off {shown}, and add --patch X0 Y0 X1 Y1."
        )
    colour = measure_colour(frame, options.patch)
    write_image(picture, mask_picture(frame, colour, options.patch))
    path = save_calibration(name, colour=colour)
    print(
        f"Hue {colour.hue_deg[0]:g}° to {colour.hue_deg[1]:g}°, saturation from "
        f"{colour.saturation[0]:g}, value from {colour.value[0]:g}."
    )
    use = f"Use detect --colour {name}" if options.name else "`detect --detectors tape` uses it"
    print(f"Saved in {path}. {use} from now on.")
    print(f"Look at {shown}: on the right, the tape should be white, and the floor not.")


def _vehicle(options: Options, settings: Settings, width_m: float) -> None:
    from avgym.calibration.vehicle import is_later_than_trained, measure_vehicle
    from avgym.envs.calibrations import save_calibration

    found = measure_vehicle(settings, options.camera, width_m, options.seed, _say)
    lock = f", full_lock_per_m {found.full_lock_per_m:.3f}" if found.full_lock_per_m else ""
    print(f"Steering gain {found.steering_gain:.2f}{lock}, delay {found.delay_s:.2f} s.")
    if settings.world.is_simulator:
        print("Not saved: the simulator draws a new gain and delay for each episode.")
        return
    path = save_calibration(settings.calibration_name, vehicle=found)
    print(f"Saved in {path}. --env {settings.env} corrects for the gain from now on.")
    if is_later_than_trained(found, settings):
        print(
            "That is later than policies learn to expect. Raise the frame rate, or train with "
            f"delay_s = [0, {min(found.delay_s, 1):.1f}] under [sim.variation]."
        )


def _say(message: str) -> None:
    print(message, file=sys.stderr)


if __name__ == "__main__":
    command.run("calibrate", Options, main)
