"""Sorting (n, 2) or (n, 3) points into squares or cubes."""

import numpy as np

from tgpi.arrays import Floats, Ints

_BITS = 21


def finest_voxel(points: Floats) -> float:
    """The shortest side that the other functions can take."""
    return max(max(float(np.ptp(axis)) for axis in points.T) / (2**_BITS - 2), 1e-6)


def count_voxels(points: Floats, side: float) -> int:
    """How many voxels hold a point."""
    return 1 + int(np.count_nonzero(np.diff(np.sort(_keys(points, side)))))


def group_by_voxel(points: Floats, side: float) -> tuple[Ints, Ints]:
    """An order in which the points of each voxel are together, and where each voxel's begin."""
    keys = _keys(points, side)
    order = np.argsort(keys)
    return order, np.flatnonzero(np.diff(keys[order], prepend=-1))


def _keys(points: Floats, side: float) -> Ints:
    keys = np.zeros(len(points), np.int64)
    for axis in points.T:
        keys <<= _BITS
        keys += (np.subtract(axis, axis.min(), dtype=float) / side).astype(np.int64)
    return keys
