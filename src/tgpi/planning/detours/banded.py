"""Banded linear systems inside a kernel, which cannot call SciPy's solver."""

from tgpi.arrays import Floats
from tgpi.jit import leaf


@leaf
def solve_banded(bands: Floats, values: Floats) -> None:
    """Turn the right side `values` into the solution, by L D L' elimination.

    The matrix is symmetric and positive definite. Row i of `bands` is its column i, from the
    diagonal down, and is overwritten.
    """
    count, width = bands.shape
    for i in range(count):
        reach, inverse = min(width, count - i), 1 / bands[i, 0]
        for j in range(1, reach):
            factor = bands[i, j] * inverse
            values[i + j] -= factor * values[i]
            for k in range(j, reach):
                bands[i + j, k - j] -= factor * bands[i, k]
    for i in range(count - 1, -1, -1):
        for j in range(1, min(width, count - i)):
            values[i] -= bands[i, j] * values[i + j]
        values[i] /= bands[i, 0]
