"""Measures that change evenly over the frame, and the columns where they are above zero."""

import math

from avgym._jit.kernel import inlined
from avgym._jit.simd import Block, larger, smaller

Linear = tuple[float, float, float]
"""Its value in the first pixel, and its change for each column and for each row."""
ZeroLine = tuple[float, float, bool]
"""The column where it is zero in the first row, that one's change for each row, and whether the
measure grows to the right."""

# No line is quite level, or it would cross a row nowhere.
_LEAST_CHANGE = 1e-12


@inlined
def value_at(measure: Linear, columns: Block, row: int) -> Block:
    return (measure[0] + measure[2] * row) + measure[1] * columns


@inlined
def mixed(a: Linear, of_a: float, b: Linear, of_b: float) -> Linear:
    return a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b


@inlined
def zero_line(measure: Linear) -> ZeroLine:
    per_column = math.copysign(larger(abs(measure[1]), _LEAST_CHANGE), measure[1])
    return -measure[0] / per_column, -measure[2] / per_column, per_column > 0


@inlined
def inside(line: ZeroLine, row: int, run: tuple[float, float]) -> tuple[float, float]:
    """The part of a run of columns where the measure is above zero."""
    column = line[0] + line[1] * row
    return (larger(run[0], column), run[1]) if line[2] else (run[0], smaller(run[1], column))
