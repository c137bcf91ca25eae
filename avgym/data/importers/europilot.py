"""europilot's CSV of a Logitech G27's raw axes. Its wheel is positive to the right."""

import re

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

KIND = "europilot"
HALF_AXIS = 32767
WHOLE_AXIS = 65535

_AXES = ("wheelaxis", "gas", "brake")
_AS_RECORDED = ["img", "wheelaxis", "clutch", "brake", "gas"]
_RECORDED_FIELDS = 30
_IMAGE_FOLDERS = ("img", "img/raw", "../img/raw", "../img", ".")


def recognises(text: str) -> bool:
    return any(line.columns or _image_place(line) >= 0 for line in lines_of(text, _is_header))


def read(name: Name, text: str) -> Log:
    lines = [(line.number, _values(line)) for line in lines_of(text, _is_header)]
    # Early versions centred the pedals on zero, so that a released one is far below it.
    whole = [values for _, values in lines if not isinstance(values, Skip)]
    centred = sum(min(gas, brake) < 0 for _, _, gas, brake in whole) > len(whole) / 2
    rest = -HALF_AXIS if centred else 0
    rows = [
        values if isinstance(values, Skip) else _row(number, *values, rest)
        for number, values in lines
    ]
    return Log(KIND, name, rows, _IMAGE_FOLDERS, usual_step_s=0.1)


def _is_header(columns: list[str]) -> bool:
    return "wheelaxis" in columns


def _image_place(line: Line) -> int:
    """Where a row without a header has its image, which may follow a row number. Else -1."""
    for place, cell in enumerate(line.cells[:2]):
        stamped = re.match(r"[\da-f]{8}_\d{4}_", cell, re.IGNORECASE) and IMAGE.search(cell)
        if stamped and len(line.cells) - place >= _RECORDED_FIELDS:
            return place
    return -1


def _values(line: Line) -> tuple[str, int, int, int] | Skip:
    where, damage = f"line {line.number}", TORN if line.unfinished else UNREADABLE
    if line.columns:
        columns = line.columns
        if line.unfinished and columns[-1] in _AXES:
            return Skip(TORN, f"{where} may be cut inside its last number")
        if len(line.cells) != len(columns):
            return Skip(damage, f"{where} has {len(line.cells)} fields where {len(columns)} belong")
    elif (place := _image_place(line)) >= 0:
        columns = [""] * place + _AS_RECORDED
    else:
        return Skip(damage, f"{where} is not an image and {_RECORDED_FIELDS - 1} controls")
    for name in ("img", *_AXES):
        if columns.count(name) != 1:
            raise AvgymError(f"the header needs exactly one {name} column. Correct it.")
    values = dict(zip(columns, line.cells, strict=False))
    try:
        wheel, gas, brake = (_count(values[name]) for name in _AXES)
    except ValueError as error:
        return Skip(damage, f"{where}: {error}")
    return values["img"], wheel, gas, brake


def _count(cell: str) -> int:
    """An axis is a whole number, so a mark before three digits groups thousands."""
    if grouped := re.fullmatch(r"([-−]?[1-9]\d?)([.,'\s])(\d{3})", cell):
        if grouped[3] == "000" and grouped[2] in ".,":
            raise ValueError(f"{cell!r} could be {grouped[1]} or {grouped[1]}000")
        cell = grouped[1] + grouped[3]
    if not (number := number_in(cell)).is_integer():
        raise ValueError(f"{cell!r} is not an axis's whole count")
    return int(number)


def _row(number: int, image: str, wheel: int, gas: int, brake: int, rest: int) -> Row | Skip:
    pedals = [(count - rest) / WHOLE_AXIS for count in (gas, brake)]
    if not is_control(wheel / HALF_AXIS) or not all(is_control(2 * p - 1) for p in pedals):
        return Skip(
            OUT_OF_RANGE,
            f"line {number} has wheel {wheel}, gas {gas} and brake {brake}, but the wheel spans "
            f"±{HALF_AXIS} and a pedal {rest} to {rest + WHOLE_AXIS}",
        )
    return Row(image, wheel / HALF_AXIS, pedals[0] - pedals[1], clock_s=clock_in(image))
