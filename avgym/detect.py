"""`python -m avgym.detect`: run detectors on footage."""

from __future__ import annotations

import math
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from tyro.conf import Positional, arg

from avgym.core import command, plugins
from avgym.core.errors import AvgymError, BadValueError

if TYPE_CHECKING:
    from avgym.core.camera import Camera
    from avgym.data.footage import Footage, Frame
    from avgym.perception.detector import Detector

DEFAULT_CAMERA = "car"


@dataclass(frozen=True)
class Options:
    """Run detectors on footage, and write one JSON line a frame, or pictures of what they saw."""

    source: Positional[Annotated[str, arg(metavar="IMAGE|FOLDER|VIDEO|RECORDING|CAMERA_INDEX")]]
    """The footage. The first camera is 0."""
    camera: Annotated[str | None, arg(metavar="FILE.toml|PRESET|NAME")] = None
    """Where the camera sits and looks: a file, car, truck, or a calibration's name. Without it, a
    recording's own, or else one that is estimated from the footage."""
    detectors: Annotated[tuple[str, ...], arg(metavar="NAME [NAME ...]")] = ("lanes",)
    """Built-in or installed names, or FILE.py:Class."""
    model: Annotated[Path | None, arg(metavar="FILE")] = None
    """A YOLO model (.onnx, or Darknet's .cfg or .weights), which adds the objects detector."""
    least_score: float = 0.25
    """The model's weaker boxes are dropped."""
    lead: Literal["pixels", "model"] = "pixels"
    """What finds the vehicle ahead: shadow and symmetry in the pixels, or --model."""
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
    from avgym.data.footage import open_footage
    from avgym.data.json_lines import open_json_lines
    from avgym.view.overlay import overlay
    from avgym.view.pictures import open_pictures

    _check(options)
    camera = camera_named(options.camera or DEFAULT_CAMERA)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    damage: list[AvgymError] = []

    def on_damage(error: AvgymError) -> None:
        damage.append(error)
        _say(f"error: {error}")

    with ExitStack() as stack:
        footage = stack.enter_context(open_footage(options.source, options.fps, on_damage))
        _protect_inputs(options, footage)
        stdout = sys.stdout
        # Whatever a detector prints must stay out of the JSON.
        stack.enter_context(redirect_stdout(sys.stderr))
        stack.enter_context(_blaming_users_files(options.detectors))
        detectors_for = cache(_detector_maker(options))
        # A bad name should be found before any output is opened.
        detectors_for(camera)
        word = None
        if not (options.camera or footage.takes):
            from avgym.calibration.guess import guess_camera

            footage, camera, word = guess_camera(options.source, footage, camera)
        write_line = save_picture = None
        if options.json or not options.out:
            write_line = stack.enter_context(open_json_lines(_json_file(options) or stdout))
        if options.out:
            save_picture = stack.enter_context(open_pictures(options.out, footage))
        advance = stack.enter_context(_progress(footage.count, options))
        done = 0
        looks = _look(
            footage,
            lambda frame: camera if options.camera else frame.camera or camera,
            detectors_for,
            options.stills,
        )
        for done, (frame, findings) in enumerate(looks, 1):
            if write_line:
                write_line(_record(frame, findings))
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
    if options.stages and not options.out:
        raise BadValueError("--stages draws on the overlay. Add --out, as in --out overlays/.")
    if options.out == "-":
        raise BadValueError("Pictures cannot go to stdout. Give --out a folder or a file.")
    if not 0.01 <= options.fps <= 1000:
        raise BadValueError(f"--fps cannot be {options.fps:g}. Use 0.01 to 1000.")


def _json_file(options: Options) -> Path | None:
    return Path(options.json) if options.json and options.json != "-" else None


def _detector_maker(options: Options) -> Callable[[Camera], list[Detector]]:
    from avgym.perception.registry import detector_maker
    from avgym.perception.settings import DetectorOptions

    objects = {"least_score": options.least_score}
    table = {"model": options.model, "lead": options.lead, "objects": objects}
    return detector_maker(options.detectors, DetectorOptions.parse(table))


def _users_files(specs: Sequence[str]) -> list[str]:
    return [spec.rpartition(":")[0] for spec in specs if plugins.names_a_file(spec)]


def _protect_inputs(options: Options, footage: Footage) -> None:
    from avgym.data.recording import SUFFIX
    from avgym.view.pictures import picture_files

    inputs: list[str | Path | None] = [options.source, options.camera, *footage.images]
    inputs += [*_users_files(options.detectors), *footage.takes]
    if (model := options.model) and model.name:
        inputs += [model, *map(model.with_suffix, (".cfg", ".weights", ".names", ".txt"))]
    taken = {_identity(Path(file)) for file in inputs if file and os.path.isfile(file)}  # noqa: PTH113
    outputs = picture_files(options.out, footage) if options.out else []
    for file in filter(None, [*outputs, _json_file(options)]):
        if (identity := _identity(file)) in taken:
            raise BadValueError(f"This run already uses {file}. Write to another place.")
        if file.suffix.lower() == SUFFIX:
            raise BadValueError(f"{file} would pass for a part of a recording. Name it otherwise.")
        taken.add(identity)


def _identity(file: Path) -> object:
    """The same for every name of one file, through links and on disks that ignore case."""
    with suppress(OSError):
        status = file.stat()
        if status.st_ino:
            return status.st_dev, status.st_ino
    return os.path.realpath(file)


def _look(
    footage: Footage,
    camera_of: Callable[[Frame], Camera],
    detectors_for: Callable[[Camera], Sequence[Detector]],
    stills: bool,
) -> Iterator[tuple[Frame, list[tuple[Detector, Any]]]]:
    from avgym.core.types import Motion
    from avgym.core.undistort import undistorted
    from avgym.perception.chain import run_detectors

    last_s = None
    for frame in footage.frames:
        elapsed_s = 1 / footage.fps if last_s is None else frame.time_s - last_s
        camera = camera_of(frame)
        frame = frame._replace(image=undistorted(frame.image, camera))
        detectors = detectors_for(camera)
        if stills or frame.first or last_s is None:
            for detector in detectors:
                detector.reset()
        last_s = frame.time_s
        motion = frame.motion or Motion(elapsed_s, math.nan, 0.0)
        yield frame, run_detectors(detectors, frame.image, motion)


def _record(frame: Frame, findings: Iterable[tuple[Detector, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {"file": frame.file}
    if frame.number is not None:
        record |= {"frame": frame.number, "time_s": round(frame.time_s, 6)}
    for detector, found in findings:
        for key, value in detector.report(found).items():
            if key in record:
                name = type(detector).__name__
                raise BadValueError(f"{name} reports {key!r}, which is already taken. Rename it.")
            record[key] = value
    return record


@contextmanager
def _blaming_users_files(specs: Sequence[str]) -> Iterator[None]:
    """Turn an exception inside a user's detector into one line that says where it was."""
    try:
        yield
    except (AvgymError, BrokenPipeError):
        raise
    except Exception as error:
        if not (files := _users_files(specs)):
            raise
        passed = {Path(step.filename) for step in traceback.extract_tb(error.__traceback__)}
        culprit = next((file for file in files if Path(file).resolve() in passed), None)
        where = plugins.blame(error, culprit or f"While running {', '.join(specs)}")
        raise AvgymError(f"{where}. Set AVGYM_DEBUG=1 for the traceback.") from error


@contextmanager
def _progress(count: int | None, options: Options) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    streams = options.json == "-" or not (options.json or options.out)
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=streams or not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task("Detecting", total=count)
        yield lambda: bar.advance(task)


def _say(message: str) -> None:
    print(message, file=sys.stderr)


if __name__ == "__main__":
    command.run("detect", Options, main)
