"""What every importer makes of its source, before any image is opened."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from avgym.data.importers.files import Name
from avgym.data.steps import HUMAN

UNREADABLE = "unreadable row"
OUT_OF_RANGE = "value out of range"
TORN = "torn last line"

_STAMP = re.compile(r"(\d{4})_(\d\d)_(\d\d)_(\d\d)_(\d\d)_(\d\d)_(\d{1,6})\D*$")
# A joystick's axis can read a count past its end.
_FULL = 1.001


@dataclass(frozen=True, slots=True)
class Row:
    image: str
    """As the log names it."""
    steer: float
    pedal: float
    speed_mps: float = math.nan
    clock_s: float | None = None
    first: bool = False
    steer_by: str = HUMAN
    pedal_by: str = HUMAN


@dataclass(frozen=True, slots=True)
class Skip:
    reason: str
    where: str
    """The line or the record, and what is wrong with it."""


@dataclass(frozen=True, slots=True)
class Log:
    kind: str
    """Also the name of its camera preset."""
    name: Name
    rows: Sequence[Row | Skip]
    image_folders: tuple[str, ...]
    """Where this kind keeps its images, from the log's folder."""
    usual_step_s: float
    warnings: Sequence[str] = ()


def is_control(value: float) -> bool:
    return abs(value) <= _FULL


def clock_in(image: str) -> float | None:
    """The time in a name that ends like `2020_06_08_04_44_45_004.jpg`."""
    if not (stamp := _STAMP.search(image)):
        return None
    year, month, day, hour, minute, second = map(int, stamp.groups()[:6])
    try:
        whole = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None
    return whole.timestamp() + float(f"0.{stamp[7]}")
