"""Splitting the lines of a CSV log, however a locale or a spreadsheet wrote them."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from avgym._io import limits

IMAGE = re.compile(r"\.(?:jpe?g|png|bmp|webp)\b", re.IGNORECASE)

_SEPARATORS = "\t;|,"
_AFTER_IMAGE = re.compile(rf"{IMAGE.pattern}[\"'\s]*?([{_SEPARATORS}])", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_PADDING = " \t\xa0\u200b\ufeff'\""


class Line(NamedTuple):
    number: int
    cells: list[str]
    columns: list[str] | None
    """The last header above it, in lower case, with letters and digits only."""
    commas: bool
    """Bare commas separate its cells, so a decimal comma would have split one."""
    unfinished: bool
    """The file ends in it, with no line end."""


def lines_of(text: str, is_header: Callable[[list[str]], bool]) -> Iterator[Line]:
    """Every line but blank ones, comments, headers, and titles above the first row."""
    lines = text.split("\n")
    columns, begun = None, False
    for number, line in enumerate(lines, 1):
        if len(line) > limits.LOG_LINE_CHARACTERS:
            # It is no row, and splitting takes time by the square of the length.
            yield Line(number, ["too long"], columns, False, number == len(lines))
            continue
        cells, commas = _split(line)
        if not cells or line.lstrip(_PADDING).startswith("#"):
            continue
        if not IMAGE.search(line):
            if is_header(names := [re.sub(r"[\W_]|\(.*\)", "", cell.lower()) for cell in cells]):
                columns = names
                continue
            if not begun:
                continue
        begun = True
        yield Line(number, cells, columns, commas, number == len(lines))


def number_in(cell: str) -> float:
    """Raises ValueError. A comma is a decimal comma."""
    plain = unicodedata.normalize("NFKC", cell).replace("−", "-").replace(",", ".")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"{cell[:40]!r} is not a number")
    return float(plain)


def _split(line: str) -> tuple[list[str], bool]:
    # A log grows over sessions, and maybe machines, so each line shows its own separator.
    after_image = _AFTER_IMAGE.search(line)
    others = (mark for mark in _SEPARATORS if line.count(mark) > 1)
    separator = after_image[1] if after_image else next(others, ",")
    spaced = separator == "," and bool(re.search(r"\d, +[-−]?\d", line))
    if spaced:
        line = re.sub(r"(, +[-−]?\d+),(?=\d)", r"\1.", line)
    cells = _cells(line.rstrip(_SEPARATORS + " "), separator)
    if len(cells) == 1:
        # A spreadsheet that expected another separator saved the whole line as one cell.
        cells = _cells(cells[0], separator)
    cells = _with_paths_whole([cell.strip(_PADDING) for cell in cells], separator)
    while cells and not cells[-1]:
        cells.pop()
    return cells, separator == "," and not spaced


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _with_paths_whole(cells: list[str], separator: str) -> list[str]:
    r"""Nothing quotes the comma in `C:\Users\Doe, Jane\IMG\1.jpg`."""
    whole: list[str] = []
    for cell in cells:
        if whole and re.match(r"[A-Za-z]:[\\/]|[\\/]", whole[-1]) and not IMAGE.search(whole[-1]):
            whole[-1] += separator + cell
        else:
            whole.append(cell)
    return whole
