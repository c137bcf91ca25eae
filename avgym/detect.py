"""`python -m avgym.detect`: run detectors on footage."""

from __future__ import annotations

import os
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from tyro.conf import Positional, arg

from avgym._cli import command
from avgym._io import plugins
from avgym.errors import AvgymError, BadValueError

if TYPE_CHECKING:
    from avgym.core.camera import Camera
    from avgym.data.footage import Footage, Frame
    from avgym.perception.mounting.guess import CameraGuess
    from avgym.perception.settings import DetectorOptions

DEFAULT_CAMERA, TAPE_CAMERA = "car", "model"
_OFF_ROAD = {"markers", "cascade"}


@dataclass(frozen=True)
class Options:
    """Run detectors on footage, and write one JSON line a frame, or pictures of what they saw.

    For example: drive.mp4 --detectors lanes lead --out seen.mp4
    """

    source: Positional[Annotated[str, arg(metavar="IMAGE|FOLDER|VIDEO|RECORDING|CAMERA_INDEX")]]
    """The footage, before --detectors or any other list. The first camera is 0."""
    camera: Annotated[str | None, arg(metavar="FILE.toml|PRESET|NAME")] = None
    """Where the camera sits and looks: a file, car, truck, model, or a calibration's name.
    Without it, a recording's own, or else one that is estimated from the footage."""
    detectors: Annotated[tuple[str, ...], arg(metavar="NAME [NAME ...]")] = ("lanes",)
    """lanes, lanes_textbook, hough, light, speed_sign, lead, markers, tape, cascade, an installed
    name, or FILE.py:Class."""
    model: Annotated[Path | None, arg(metavar="FILE")] = None
    """A YOLO model (.onnx, or Darknet's .cfg or .weights), which adds the objects detector."""
    least_score: float | None = None
    """The model's weaker boxes are dropped; 0.25 by default."""
    lead: Literal["pixels", "model"] | None = None
    """What finds the vehicle ahead: by default shadow and symmetry in the pixels, or --model."""
    cascade: Annotated[tuple[Path, ...], arg(metavar="FILE [FILE ...]")] = ()
    """OpenCV cascade files, which add the cascade detector and replace its two shipped signs."""
    colour: Annotated[str | None, arg(metavar="NAME", aliases=["--color"])] = None
    """The tape's colour: blue, or a name from `calibrate colour`. By default what was saved under
    --camera's name, else what was saved without a name, else blue."""
    config: Annotated[Path | None, arg(metavar="FILE.toml")] = None
    """The detectors' settings, such as a [tape_detector] table. Flags win over it."""
    stills: bool = False
    """The frames are unrelated, so track nothing from one to the next."""
    json: Annotated[str | None, arg(metavar="OUT")] = None
    """The file for the JSON lines, or - for stdout, where they also go if there is no --out."""
    out: Annotated[str | None, arg(metavar="PICTURES_OR_VIDEO")] = None
    """Where the overlays go: a folder, a picture, or a .mp4, .mkv, .mov, .avi, .webm or .gif."""
    stages: bool = False
    """Show each detector's stages under the overlay."""
    fps: float = 10.0
    """The frame rate of a folder of images. Other footage has its own."""


def main(options: Options) -> None:
    from avgym.data.cameras import camera_named
    from avgym.data.findings import detect_in_footage, record_of
    from avgym.data.footage import open_footage
    from avgym.data.json_lines import open_json_lines
    from avgym.perception.registry import detector_maker
    from avgym.view.overlay import overlay
    from avgym.view.pictures import open_pictures
    from avgym.view.progress import counter

    _check(options)
    on_tape = "tape" in options.detectors
    camera = camera_named(options.camera or (TAPE_CAMERA if on_tape else DEFAULT_CAMERA))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    damage: list[AvgymError] = []

    def on_damage(error: AvgymError) -> None:
        damage.append(error)
        _say(f"error: {error}")

    with ExitStack() as stack:
        footage = stack.enter_context(open_footage(options.source, options.fps, on_damage))
        settings = _settings(options)
        _protect_inputs(options, settings, footage)
        stdout = sys.stdout
        # Whatever a detector prints must stay out of the JSON.
        stack.enter_context(redirect_stdout(sys.stderr))
        stack.enter_context(_explaining_detector_errors(options.detectors))
        detectors_for = cache(detector_maker(options.detectors, settings))
        # A bad name should be found before any output is opened.
        detectors_for(camera)
        word, guess = None, None
        # The estimate looks for a full-size road, and holds back a camera's first frames.
        if not (options.camera or footage.takes or on_tape):
            footage, camera, word, guess = _camera_for(options, footage, camera)
        write_line = save_picture = None
        if options.json or not options.out:
            write_line = stack.enter_context(open_json_lines(_json_file(options) or stdout))
        if options.out:
            save_picture = stack.enter_context(open_pictures(options.out, footage))
        to_files = options.json != "-" and bool(options.json or options.out)
        advance = stack.enter_context(counter("Detecting", footage.count, shown=to_files))
        done = 0

        def camera_of(frame: Frame) -> Camera:
            if guess:
                return guess(frame.image)
            return camera if options.camera else frame.camera or camera

        looks = detect_in_footage(footage, camera_of, detectors_for, options.stills)
        for done, (frame, findings) in enumerate(looks, 1):
            if write_line:
                write_line(record_of(frame, findings))
            if save_picture:
                save_picture(frame, overlay(frame.image, findings, stages=options.stages))
            if done == 1 and word:
                _say(word)
            advance()
    if done and (places := [str(place) for place in (_json_file(options), options.out) if place]):
        _say(f"Wrote {done} frame{'s' * (done != 1)} to {' and '.join(places)}.")
    if damage:
        sys.exit(1)


def _check(options: Options) -> None:
    if not options.detectors:
        raise BadValueError("--detectors needs a name, as in --detectors lanes.")
    if options.colour is not None and "tape" not in options.detectors:
        raise BadValueError("--colour is the tape's. Add --detectors tape.")
    if options.stages and not options.out:
        raise BadValueError("--stages draws on the overlay. Add --out, as in --out overlays/.")
    if options.out == "-":
        raise BadValueError("Pictures cannot go to stdout. Give --out a folder or a file.")
    if not 0.01 <= options.fps <= 1000:
        raise BadValueError(f"--fps cannot be {options.fps:g}. Use 0.01 to 1000.")


def _camera_for(
    options: Options, footage: Footage, usual: Camera
) -> tuple[Footage, Camera, str, CameraGuess | None]:
    """A calibration comes first, and only a road is estimated from."""
    from avgym.envs.calibrations import camera_measured_on

    if saved := camera_measured_on(options.source):
        word = f"Using the camera calibrated on this footage, from {saved[1]}."
        return footage, saved[0], word, None
    if set(options.detectors) <= _OFF_ROAD and not options.model:
        word = f"Using the {DEFAULT_CAMERA!r} camera. For yours, give --camera FILE."
        return footage, usual, word, None
    from avgym.calibration.samples import first_images
    from avgym.perception.mounting.guess import CameraGuess

    footage, images = first_images(options.source, footage)
    guess = CameraGuess(usual, footage.fps, _say)
    word = guess.estimate(images)
    return footage, guess.camera, word, guess


def _json_file(options: Options) -> Path | None:
    return Path(options.json) if options.json and options.json != "-" else None


def _settings(options: Options) -> DetectorOptions:
    """Saved calibrations, then --config, then flags."""
    from avgym.core.settings import merge, read_toml
    from avgym.data.tape_colours import colour_named, usual_colour
    from avgym.perception.settings import DetectorOptions

    table = read_toml(options.config) if options.config else {}
    written = DetectorOptions.parse(table, options.config or "")
    given = {"model": options.model, "lead": options.lead, "cascade": options.cascade}
    flags: dict[str, object] = {key: value for key, value in given.items() if value}
    if options.least_score is not None:
        flags["objects"] = {"least_score": options.least_score}
    if options.colour is not None:
        flags["tape_detector"] = {"colour": colour_named(options.colour, _say)}
    elif "tape" in options.detectors and "colour" not in written.tape_detector.model_fields_set:
        flags["tape_detector"] = {"colour": usual_colour(options.source, options.camera, _say)}
    return DetectorOptions.parse(merge(table, flags))


def _detector_files(specs: Sequence[str]) -> list[str]:
    return [spec.rpartition(":")[0] for spec in specs if plugins.names_a_file(spec)]


@contextmanager
def _explaining_detector_errors(specs: Sequence[str]) -> Iterator[None]:
    """Turn an exception inside a user's detector into one line that says where it was."""
    try:
        yield
    except (AvgymError, BrokenPipeError):
        raise
    except Exception as error:
        if not (files := _detector_files(specs)):
            raise
        passed = {Path(step.filename) for step in traceback.extract_tb(error.__traceback__)}
        culprit = next((file for file in files if Path(file).resolve() in passed), None)
        where = plugins.blame(error, culprit or f"While running {', '.join(specs)}")
        raise AvgymError(f"{where}. Set AVGYM_DEBUG=1 for the traceback.") from error


def _protect_inputs(options: Options, settings: DetectorOptions, footage: Footage) -> None:
    from avgym._io.outputs import refuse_overwriting
    from avgym.data.recording import SUFFIX
    from avgym.view.pictures import picture_files

    inputs: list[str | Path | None] = [options.source, options.camera, options.config]
    inputs += [*footage.images, *footage.takes, *settings.cascade]
    inputs += _detector_files(options.detectors)
    if (model := settings.model) and model.name:
        inputs += [model, *map(model.with_suffix, (".cfg", ".weights", ".names", ".txt"))]
    pictures = picture_files(options.out, footage) if options.out else []
    outputs = [file for file in (*pictures, _json_file(options)) if file]
    refuse_overwriting(outputs, (file for file in inputs if file and os.path.isfile(file)))  # noqa: PTH113
    for file in (file for file in outputs if file.suffix.lower() == SUFFIX):
        raise BadValueError(f"{file} would pass for a part of a recording. Name it otherwise.")


def _say(message: str) -> None:
    print(message, file=sys.stderr)


if __name__ == "__main__":
    command.run("detect", Options, main)
