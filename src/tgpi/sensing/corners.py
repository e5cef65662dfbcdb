"""Boxes that are held as their low and their high corner."""

from tgpi.arrays import Floats, Point
from tgpi.jit import inlined


@inlined
def point(values: Floats) -> Point:
    """A (3,) array, such as a record's field."""
    return values[0], values[1], values[2]


@inlined
def include(low: Floats, high: Floats, p: Point, is_first: bool) -> None:
    """Grow a box to hold p. The first point is all of the box."""
    for axis in range(3):
        low[axis] = p[axis] if is_first else min(low[axis], p[axis])
        high[axis] = p[axis] if is_first else max(high[axis], p[axis])


@inlined
def meets_box(box: Floats, low: Point, high: Point) -> bool:
    """Whether a (2, 3) box has a point in common with another."""
    meets = True
    for axis in range(3):
        meets &= (box[0, axis] <= high[axis]) & (low[axis] <= box[1, axis])
    return meets


@inlined
def is_in_box(box: Floats, p: Point) -> bool:
    return meets_box(box, p, p)
