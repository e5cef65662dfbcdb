"""Points as tuples, which a kernel keeps in registers."""

import math

from tgpi.arrays import Floats, Point
from tgpi.jit import leaf


@leaf
def row(points: Floats, i: int) -> Point:
    return (points[i, 0], points[i, 1], points[i, 2])


@leaf
def set_row(points: Floats, i: int, p: Point) -> None:
    points[i, 0], points[i, 1], points[i, 2] = p


@leaf
def minus(a: Point, b: Point) -> Point:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


@leaf
def scaled(a: Point, factor: float) -> Point:
    return (a[0] * factor, a[1] * factor, a[2] * factor)


@leaf
def along(a: Point, direction: Point, length: float) -> Point:
    """a + length * direction."""
    return (
        a[0] + length * direction[0],
        a[1] + length * direction[1],
        a[2] + length * direction[2],
    )


@leaf
def between(a: Point, b: Point, fraction: float) -> Point:
    return along(a, minus(b, a), fraction)


@leaf
def dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@leaf
def distance(a: Point, b: Point) -> float:
    gap = minus(a, b)
    return math.sqrt(dot(gap, gap))


@leaf
def direction(a: Point, b: Point) -> Point:
    """The unit vector from a to b, or zero where they are the same."""
    return scaled(minus(b, a), 1.0 / max(distance(a, b), 1e-300))


@leaf
def limited(a: Point, most: float) -> Point:
    """The vector, scaled down to a norm of `most` if need be."""
    return scaled(a, most / max(math.sqrt(dot(a, a)), most))


@leaf
def cross_product(a: Point, b: Point) -> Point:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])
