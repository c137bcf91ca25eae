"""The flags of `python -m avgym.calibrate`. This loads nothing that --help should not wait for."""

import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Literal

from tyro.conf import Positional, UseAppendAction, arg

from avgym._cli.world_options import WorldOptions
from avgym.errors import BadValueError

COLOUR = ("colour", "color")
_FOR_CAMERAS = ("source", "chessboard", "board", "fov_deg", "name", "out", "picture")
_FOR_COLOURS = ("what", "source", "patch", "name", "picture")


@dataclass(frozen=True, kw_only=True)
class Options(WorldOptions):
    """Measure a camera's pose and lens, a vehicle's steering or tape's colour, and save it.

    For example: camera drive.mp4 --out camera.toml, or vehicle --env ets2
    """

    what: Positional[Literal["camera", "vehicle", "colour", "color"]]
    """camera: from footage, --chessboard or a drive in --env. vehicle: from a drive in --env.
    colour: from a --patch of tape in the footage's first frame."""
    source: Positional[Annotated[str | None, arg(metavar="[FOOTAGE]")]] = None
    """Straight road, or tape: an image, a folder, a video, a recording or a camera's index."""
    # One of each, or they would swallow the words that follow.
    road: Annotated[Path | None, arg(metavar="FILE.xodr")] = None  # type: ignore[assignment]
    """An OpenDRIVE file, instead of generated roads or CARLA's town."""
    weather: Annotated[str | None, arg(metavar="NAME")] = None  # type: ignore[assignment]
    """clear (the default), rain, fog, night, rainy-night, or a preset of CARLA's."""
    vehicle: Annotated[str | None, arg(metavar="NAME")] = None  # type: ignore[assignment]
    """car (the default), truck, or a blueprint of CARLA's."""
    patch: Annotated[
        tuple[tuple[int, int, int, int], ...], UseAppendAction, arg(metavar="X0 Y0 X1 Y1")
    ] = ()
    """A box inside the tape, in pixels. Repeat it for tape in sun and in shade."""
    lane_width_m: Annotated[float | None, arg(metavar="M", aliases=["--lane-width"])] = None
    """Metres between the middles of the lines; 3.6 by default, 4.5 in ETS2, or the profile's."""
    fov_deg: Annotated[float | None, arg(metavar="DEG", aliases=["--fov"])] = None
    """The horizontal field of view, if it is known and the lens does not distort."""
    chessboard: Annotated[str | None, arg(metavar="FOLDER|VIDEO")] = None
    """Photos of a chessboard, which give the field of view and the lens's distortion."""
    board: Annotated[str | None, arg(metavar="COLUMNSxROWS")] = None
    """The chessboard's inner corners, as in 9x6. By default they are counted."""
    camera: Annotated[str | None, arg(metavar="FILE.toml|PRESET|NAME")] = None
    """The camera to start from. What is not measured is kept from it."""
    name: Annotated[str | None, arg(metavar="NAME")] = None
    """What to save it under, for --camera or --colour; by default the env's name, or `mine`."""
    out: Annotated[Path | None, arg(metavar="FILE.toml")] = None
    """Also write the camera here, as --camera reads it."""
    picture: Annotated[Path | None, arg(metavar="FILE.png")] = None
    """Where the bird's-eye view or the mask goes; by default, beside the saved calibration."""
    seed: int = 0
    """Chooses the road or the start point of a drive."""


def check(options: Options) -> None:
    """Refuse flags that are out of range, or that do not go together."""
    from avgym.core.settings import preset_names
    from avgym.perception.tape.settings import BUILT_IN_COLOUR

    if options.what in COLOUR:
        for field in (field for field in fields(options) if field.name not in _FOR_COLOURS):
            if getattr(options, field.name) != field.default:
                flag = field.name.replace("_", "-")
                raise BadValueError(f"--{flag} is not for `calibrate colour`. Leave it out.")
        if options.name == BUILT_IN_COLOUR:
            raise BadValueError(f"{options.name!r} is the built-in colour. Give another --name.")
        if not options.source:
            raise BadValueError("Name a picture of the tape, other footage, or a camera's index.")
    elif options.patch:
        raise BadValueError("--patch is for `calibrate colour`. Leave it out.")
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


def board_corners(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d{1,2})\s*[xX×,*]\s*(\d{1,2})\s*", text)
    if not match or min(int(match[1]), int(match[2])) < 3:
        raise BadValueError(f"--board cannot be {text!r}. Count inner corners, as in 9x6.")
    return int(match[1]), int(match[2])
