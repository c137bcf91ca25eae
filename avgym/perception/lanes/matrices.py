"""The Kalman filter's 16×16 linear algebra, with each row as two blocks of eight."""

from avgym._jit.kernel import borrowing, inlined
from avgym._jit.simd import SIMD_WIDTH, Block, counting, load, store, where
from avgym.core.types import Floats
from avgym.perception.lanes.track import UNKNOWNS

assert UNKNOWNS == 2 * SIMD_WIDTH


@inlined
def blend_rows(matrix: Floats, row: int, first: float, second: float, out: Floats) -> None:
    """`first` times a row, plus `second` times the next."""
    for i in range(0, UNKNOWNS, SIMD_WIDTH):
        near = load(matrix, row * UNKNOWNS + i)
        far = load(matrix, (row + 1) * UNKNOWNS + i)
        store(out, i, first * near + second * far)


@inlined
def add_measurement(
    information: Floats, gradient: Floats, jacobian: Floats, weight: float, residual: float
) -> None:
    """Add one weighted equation to the normal equations."""
    low, high = load(jacobian, 0), load(jacobian, SIMD_WIDTH)
    _add_to_row(gradient, 0, weight * residual, low, high)
    for i in range(UNKNOWNS):
        _add_to_row(information, i, weight * jacobian[i], low, high)


@inlined
def _add_to_row(matrix: Floats, row: int, times: float, low: Block, high: Block) -> None:
    at = row * UNKNOWNS
    store(matrix, at, load(matrix, at) + times * low)
    store(matrix, at + SIMD_WIDTH, load(matrix, at + SIMD_WIDTH) + times * high)


@inlined
def copy(source: Floats, target: Floats) -> None:
    for at in range(0, UNKNOWNS**2, SIMD_WIDTH):
        store(target, at, load(source, at))


@borrowing
def invert(matrix: Floats) -> None:
    """Gauss-Jordan, in place, for a positive definite matrix."""
    for pivot in range(UNKNOWNS):
        scale, at = 1 / matrix[pivot, pivot], pivot * UNKNOWNS
        in_low, in_high = counting(0) == pivot, counting(SIMD_WIDTH) == pivot
        low = scale * where(in_low, 1, load(matrix, at))
        high = scale * where(in_high, 1, load(matrix, at + SIMD_WIDTH))
        for row in range(UNKNOWNS):
            times, place = matrix[row, pivot], row * UNKNOWNS
            store(matrix, place, where(in_low, 0, load(matrix, place)) - times * low)
            place += SIMD_WIDTH
            store(matrix, place, where(in_high, 0, load(matrix, place)) - times * high)
        store(matrix, at, low)
        store(matrix, at + SIMD_WIDTH, high)
    # Rounding errors would grow in the part that is not symmetric.
    for i in range(UNKNOWNS):
        for j in range(i):
            matrix[j, i] = matrix[i, j]
