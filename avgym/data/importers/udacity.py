"""The `driving_log.csv` of Udacity's simulator. Its steering is positive to the right."""

import itertools
import math
import re
from collections.abc import Iterator

from avgym.data.importers.files import Name
from avgym.data.importers.log import (
    OUT_OF_RANGE,
    TORN,
    UNREADABLE,
    Log,
    Row,
    Skip,
    clock_in,
    is_control,
)
from avgym.data.importers.table import IMAGE, Line, lines_of, number_in
from avgym.errors import AvgymError

KIND = "udacity"
LOG_FILE = "driving_log.csv"
MPH = 0.44704

_COLUMNS = ["center", "left", "right", "steering", "throttle", "brake", "speed"]
_SPELLINGS = {
    "center": r"(image|img)?cent(er|re)(image|img|cam|camera)?(path)?",
    "steering": r"steer(ing)?(angle)?|angle",
    "throttle": r"throttle|gas",
    "brake": r"brake|break|reverse",
    "speed": r"speed(mph)?",
}
_FASTEST_MPH = 200
_LARGEST_SPEED_STEP_MPS = 3 * MPH


def recognises(text: str) -> bool:
    return any(
        line.columns or re.search(rf"cent(er|re)[^\\/]*{IMAGE.pattern}", line.cells[0].lower())
        for line in lines_of(text, _is_header)
    )


def read(name: Name, text: str) -> Log:
    rows: list[Row | Skip] = []
    for line in lines_of(text, _is_header):
        row = _row(line)
        if line.unfinished and _is_torn(row, rows[-1] if rows else None):
            row = Skip(TORN, f"line {line.number}")
        rows.append(row)
    return Log(KIND, name, rows, ("IMG", "."), usual_step_s=0.1)


def _named(columns: list[str]) -> list[str]:
    return [
        next((name for name, ways in _SPELLINGS.items() if re.fullmatch(ways, column)), column)
        for column in columns
    ]


def _is_header(columns: list[str]) -> bool:
    return {"center", "steering"} <= set(_named(columns))


def _row(line: Line) -> Row | Skip:
    columns = _named(line.columns) if line.columns else _COLUMNS
    for name in _SPELLINGS:
        if columns.count(name) > 1 or (name == "throttle" and name not in columns):
            raise AvgymError(f"the header needs exactly one {name} column. Correct it.")
    where, cells = f"line {line.number}", line.cells
    if len(cells) > len(columns) and line.commas and columns == _COLUMNS:
        cells = _with_decimals_joined(line)
    if len(cells) > len(columns) or any(name in _SPELLINGS for name in columns[len(cells) :]):
        return Skip(UNREADABLE, f"{where} has {len(cells)} fields where {len(columns)} belong")
    values = dict(zip(columns, cells, strict=False))
    try:
        steer, throttle, brake = (number_in(values.get(name, "0")) for name in _COLUMNS[3:6])
        speed_mph = number_in(values["speed"]) if "speed" in values else math.nan
    except ValueError as error:
        return Skip(UNREADABLE, f"{where}: {error}")
    if not _in_range(steer, throttle, brake, speed_mph):
        return Skip(
            OUT_OF_RANGE,
            f"{where} has steering {steer:g}, throttle {throttle:g}, brake {brake:g} and speed "
            f"{speed_mph:g}, but controls lie within ±1 and speed within 0 to {_FASTEST_MPH} mph",
        )
    image = values["center"]
    return Row(image, steer, throttle - brake, speed_mph * MPH, clock_in(image))


def _in_range(steer: float, throttle: float, brake: float, speed_mph: float) -> bool:
    speed_fits = math.isnan(speed_mph) or 0 <= speed_mph <= _FASTEST_MPH
    return speed_fits and all(map(is_control, (steer, throttle, brake)))


def _with_decimals_joined(line: Line) -> list[str]:
    """Commas both between and inside numbers: the one reading that is in range, if there is one."""
    images, pieces = line.cells[:3], line.cells[3:]
    readings = list(_readings(pieces)) if len(pieces) <= 8 else []
    if len(readings) > 1 and not line.unfinished:
        raise AvgymError(
            f"line {line.number} has commas both between and inside its numbers, and could mean "
            f"{' or '.join(' '.join(reading) for reading in readings[:2])}. "
            "Write that line with decimal points, or delete it."
        )
    return images + readings[0] if len(readings) == 1 else line.cells


def _readings(pieces: list[str]) -> Iterator[list[str]]:
    if any("." in piece for piece in pieces):
        return
    for cuts in itertools.combinations(range(1, len(pieces)), 3):
        numbers = [".".join(pieces[a:b]) for a, b in itertools.pairwise((0, *cuts, len(pieces)))]
        # The simulator writes no zero that it could leave out.
        as_written = r"(?!-0$)-?(0|[1-9]\d*)(\.\d*[1-9])?([eE][+-]?\d+)?"
        if all(re.fullmatch(as_written, n) for n in numbers) and _in_range(*map(float, numbers)):
            yield numbers


def _is_torn(row: Row | Skip, before: Row | Skip | None) -> bool:
    """A line that was cut inside its last number still parses, but its speed jumps."""
    if isinstance(row, Skip):
        return True
    speed_before_mps = before.speed_mps if isinstance(before, Row) else math.nan
    return abs(row.speed_mps - speed_before_mps) > _LARGEST_SPEED_STEP_MPS
