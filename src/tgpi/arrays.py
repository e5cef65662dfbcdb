"""Names for array types, the check on every array from outside, and the simplest geometry."""

import reprlib
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from tgpi.errors import TgpiError

# Shapes, units and widths are stated where an array is made.
Floats: TypeAlias = np.ndarray
Ints: TypeAlias = np.ndarray
Bools: TypeAlias = np.ndarray
Records: TypeAlias = Any
"""A structured array, whose fields a kernel reads as attributes."""
Point: TypeAlias = tuple[float, float, float]

LARGEST = 1e9
"""No coordinate or speed is this large, and squares of smaller ones cannot overflow."""


def finite_vector(value: Any, names: tuple[str, ...]) -> Floats:
    """Return `value` as one float per name, or raise a ValueError that names the bad entry."""
    try:
        vector = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        vector = np.empty(0)
    if vector.shape != (len(names),):
        wanted = f"{len(names)} numbers ({', '.join(names)})"
        raise ValueError(f"must be {wanted}, not {reprlib.repr(value)}")
    for name, entry in zip(names, vector.tolist(), strict=True):
        if not abs(entry) < LARGEST:
            raise ValueError(f"must be finite and below {LARGEST:g}, but its {name} is {entry}")
    return vector


def checked_vector(what: str, value: Any, names: Iterable[str]) -> Floats:
    """The same for a user's argument: the error is a TgpiError that begins with `what`."""
    try:
        return finite_vector(value, tuple(names))
    except ValueError as error:
        raise TgpiError(f"{what} {error}") from None


def in_3d(points: Any) -> Floats:
    """Copy (..., 2) or (..., 3) points to (..., 3). The kernels see a 2D world as z = 0."""
    points = np.asarray(points, dtype=float)
    padded = np.zeros((*points.shape[:-1], 3))
    padded[..., : points.shape[-1]] = points
    return padded


def path_length(points: Floats) -> float:
    """The length of the polyline through (n, d) points."""
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def box_of(points: Floats) -> Floats:
    """(2, d): the low corner and the high corner of (n, d) points."""
    return np.array([(axis.min(), axis.max()) for axis in points.T], dtype=float).T


def rectangle(x0: float, y0: float, x1: float, y1: float) -> Floats:
    """(4, 2): its corners, anticlockwise from the first."""
    return np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], dtype=float)


def lattice(low: Any, high: Any, count: int = 9) -> Floats:
    """(count², 2): evenly spaced points over a rectangle, row by row."""
    return np.stack(np.meshgrid(*np.linspace(low, high, count).T), axis=-1).reshape(-1, 2)
