"""What `avgym.calibrate` has measured, saved for each user under a world's or a camera's name."""

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import platformdirs
import tomli_w
from filelock import FileLock
from pydantic import Field, PositiveInt

from avgym._io.files import cannot_write, write_atomically
from avgym._io.versions import refuse_newer
from avgym.core.camera import Camera, Distortion
from avgym.core.settings import Model, read_toml
from avgym.core.types import Size
from avgym.errors import AvgymError
from avgym.perception.tape.settings import ColourRange

VERSION = 1
DEFAULT_NAME = "mine"


class Vehicle(Model):
    steering_gain: float = Field(ge=0.05, le=20)
    """The curvature driven over the curvature asked for."""
    delay_s: float = Field(ge=0)
    """From a command to the turn seen in the frames: dead time plus the steering's lag."""
    full_lock_per_m: float | None = Field(None, gt=0)
    """The same gain, for a world that learns its curvature at full steering as it goes."""


class SavedLens(Model):
    size: tuple[PositiveInt, PositiveInt]
    """Of the chessboard photos."""
    fov_deg: float = Field(gt=5, lt=170)
    distortion: Distortion

    def fits(self, size: Size) -> bool:
        return math.isclose(size[0] / size[1], self.size[0] / self.size[1], rel_tol=0.01)

    def on(self, camera: Camera) -> Camera:
        return camera.model_copy(update={"fov_deg": self.fov_deg, "distortion": self.distortion})


class Calibration(Model):
    version: int = VERSION
    footage: str | None = None
    """The road footage that the camera was measured on, as `footage_key` gives it."""
    camera: Camera | None = None
    lens: SavedLens | None = None
    """Kept apart from the camera, so that it outlasts a pose that was measured without it."""
    vehicle: Vehicle | None = None
    colour: ColourRange | None = None
    """Of the tape."""


def calibration_file(name: str) -> Path:
    return _folder() / f"{quote(name, safe='')}.toml"


def load_calibration(name: str) -> Calibration:
    """An empty one if nothing is saved."""
    path = calibration_file(name)
    return _read(path) if os.path.exists(path) else Calibration()  # noqa: PTH110 (never raises)


def save_calibration(name: str, **parts: Any) -> Path:
    """Replace those fields and keep the others. A file that cannot be read is left as it is."""
    path = calibration_file(name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock")):
            saved = load_calibration(name).model_copy(update=parts)
            write_atomically(path, tomli_w.dumps(saved.model_dump(exclude_none=True)))
    except OSError as error:
        raise cannot_write(path, error.strerror or error) from None
    return path


def footage_key(source: str) -> str:
    """The same from any working folder. A camera's index stands for itself."""
    path = os.path.realpath(source) if os.path.exists(source) else source  # noqa: PTH110
    return os.fsencode(path).decode(errors="replace")


def camera_measured_on(source: str) -> tuple[Camera, Path] | None:
    """The newest camera that was calibrated on this very footage, and its file."""
    for path in sorted(_folder().glob("[!.]*.toml"), key=lambda path: -path.lstat().st_mtime):
        with suppress(AvgymError):
            saved = _read(path)
            if saved.camera and saved.footage == footage_key(source):
                return saved.camera, path
    return None


def _folder() -> Path:
    chosen = os.environ.get("AVGYM_CALIBRATIONS")
    return Path(chosen) if chosen else platformdirs.user_data_path("avgym") / "calibrations"


def _read(path: Path) -> Calibration:
    table = read_toml(path)
    refuse_newer(table, VERSION, path)
    return Calibration.parse(table, path)
