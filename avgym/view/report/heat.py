"""Heat maps, as tables: their labels wrap, and their figures can be copied."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from avgym.view.report.palette import SHADES, Pen


class Cell(NamedTuple):
    value: float | None
    interval: tuple[float, float] | None = None
    remark: str = ""


class HeatMap(NamedTuple):
    title: str
    pen: Pen | None
    rows: Sequence[str]
    columns: Sequence[str]
    cells: Mapping[tuple[str, str], Cell]
    """By row and column. One that is missing is left blank."""


class HeatMaps(NamedTuple):
    """Maps that share a scale."""

    title: str
    maps: Sequence[HeatMap]
    low: float
    high: float
    decimals: int

    def shade(self, value: float) -> int:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 1.0
        return round(min(max(share, 0.0), 1.0) * (SHADES - 1))


def axes_of(scenarios: Sequence[Mapping[str, str]]) -> tuple[list[str], list[str]]:
    """A matrix's rows and columns, in its own order."""
    rows, columns = (dict.fromkeys(one[key] for one in scenarios) for key in ("row", "column"))
    return list(rows), list(columns)
