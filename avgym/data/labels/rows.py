"""Splitting the lines of a text file of boxes into a class and its numbers."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

from avgym._io.text import read_text
from avgym.data.labels.labelled import number
from avgym.errors import AvgymError


class Row(NamedTuple):
    name: str
    values: list[float]
    difficult: bool
    where: str


def read_rows(file: Path) -> list[Row]:
    rows = []
    for place, line in enumerate(read_text(file).split("\n"), 1):
        if (line := line.strip()).strip(",;") and not line.startswith("#"):
            if (row := _row(line, f"{file}, line {place}")) is None:
                raise AvgymError(
                    f"{file}, line {place}: {line!r:.60} is not `class [score] x y w h`. "
                    "Correct it, or begin it with # if it is no box."
                )
            rows.append(row)
    return rows


def holds_rows(file: Path) -> bool:
    try:
        return bool(read_rows(file))
    except AvgymError:
        return False


def _row(line: str, where: str) -> Row | None:
    for separator in "\t; ,":
        if separator not in (text := re.sub(r"\s+", " ", line) if separator == " " else line):
            continue
        try:
            fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return None
        words = [word.strip().rstrip(",") for word in fields]
        while words and not words[-1]:
            words.pop()
        if difficult := bool(words) and words[-1] == "difficult":
            words.pop()
        values: list[float] = []
        while len(words) > 1 and (value := number(words[-1])) is not None:
            values.insert(0, value)
            words.pop()
        # A number before a word that is none is a slip among the values, not a part of the name.
        slip = len(words) > 1 and any(number(word) is not None for word in words[:-1])
        if len(values) >= 4 and words[0] and not slip:
            return Row(" ".join(words), values, difficult, where)
    return None
