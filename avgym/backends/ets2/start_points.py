"""The places where episodes begin, saved for each user."""

import math
from pathlib import Path
from typing import Self

import platformdirs
import tomli_w
from filelock import FileLock

from avgym._io.files import cannot_write, write_atomically
from avgym._io.text import read_text
from avgym._io.versions import refuse_newer
from avgym.backends.ets2.truck import Truck
from avgym.core.settings import Model, read_toml

VERSION = 1
SAME_PLACE_M = 1.0
SAME_HEADING_RAD = math.radians(10)


class StartPoint(Model):
    """A pose, as in `Truck`."""

    x_m: float
    y_m: float
    z_m: float
    heading_rad: float

    @classmethod
    def at(cls, truck: Truck) -> Self:
        return cls(x_m=truck.x_m, y_m=truck.y_m, z_m=truck.z_m, heading_rad=truck.heading_rad)

    def distance_m(self, other: "StartPoint | Truck") -> float:
        """Over the ground."""
        return math.hypot(other.x_m - self.x_m, other.z_m - self.z_m)

    def faces_like(self, other: "StartPoint | Truck") -> bool:
        turn_rad = math.remainder(other.heading_rad - self.heading_rad, math.tau)
        return abs(turn_rad) < SAME_HEADING_RAD


class _Saved(Model):
    version: int = VERSION
    points: tuple[StartPoint, ...] = ()


def start_points_file() -> Path:
    return platformdirs.user_data_path("avgym") / "ets2_start_points.toml"


def load_start_points() -> list[StartPoint]:
    path = start_points_file()
    if not path.exists():
        return []
    table = read_toml(path)
    refuse_newer(table, VERSION, path)
    return list(_Saved.parse(table, path).points)


def save_start_point(point: StartPoint) -> None:
    """Add `point`, unless it is there already. A file that cannot be read is left as it is."""
    path = start_points_file()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_suffix(".lock")):
            points = load_start_points()
            if any(p.distance_m(point) < SAME_PLACE_M and p.faces_like(point) for p in points):
                return
            # Appending keeps the comments with which a person has named their points.
            text = read_text(path).rstrip() if path.exists() else ""
            if "[[points]]" not in text:
                tables = (f"[[points]]\n{tomli_w.dumps(p.model_dump())}" for p in points)
                text = "\n".join([f"version = {VERSION}\n", *tables]).rstrip()
            write_atomically(path, f"{text}\n\n[[points]]\n{tomli_w.dumps(point.model_dump())}")
    except OSError as error:
        raise cannot_write(path, error.strerror or error) from None
