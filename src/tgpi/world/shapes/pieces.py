"""Distances to one piece: a triangle, a ball or an axis-aligned box. Each is convex."""

import math
from typing import NamedTuple

from tgpi.arrays import Point
from tgpi.jit import inlined, leaf
from tgpi.world.vectors import along, between, cross_product, distance, dot, minus

TRIANGLE, BALL, BOX = range(3)


class Piece(NamedTuple):
    """A triangle's corners; a ball's centre and (radius, 0, 0); or a box's low and high corner."""

    kind: int
    a: Point
    b: Point
    c: Point


@inlined
def clamped(p: Point, low: Point, high: Point) -> Point:
    """The point of a box that is nearest to p."""
    return (
        min(max(p[0], low[0]), high[0]),
        min(max(p[1], low[1]), high[1]),
        min(max(p[2], low[2]), high[2]),
    )


@inlined
def lowest(a: Point, b: Point) -> Point:
    return (min(a[0], b[0]), min(a[1], b[1]), min(a[2], b[2]))


@inlined
def highest(a: Point, b: Point) -> Point:
    return (max(a[0], b[0]), max(a[1], b[1]), max(a[2], b[2]))


@inlined
def squared_distance(a: Point, b: Point) -> float:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2


@inlined
def nearest_on_segment(a: Point, b: Point, p: Point) -> Point:
    span = minus(b, a)
    return along(a, span, min(max(dot(minus(p, a), span) / max(dot(span, span), 1e-300), 0.0), 1.0))


@inlined
def box_of(piece: Piece) -> tuple[Point, Point]:
    """The low and the high corner."""
    kind, a, b, c = piece
    if kind == TRIANGLE:
        return lowest(lowest(a, b), c), highest(highest(a, b), c)
    if kind == BALL:
        return along(a, (1.0, 1.0, 1.0), -b[0]), along(a, (1.0, 1.0, 1.0), b[0])
    return a, b


@inlined
def box_extent(low: Point, high: Point, normal: Point) -> float:
    """The greatest normal . x over a box."""
    x, y, z = normal
    return (
        max(x * low[0], x * high[0]) + max(y * low[1], y * high[1]) + max(z * low[2], z * high[2])
    )


@inlined
def extent(piece: Piece, normal: Point) -> float:
    """The greatest normal . x over a piece, for a unit normal."""
    kind, a, b, c = piece
    if kind == TRIANGLE:
        return max(dot(a, normal), dot(b, normal), dot(c, normal))
    return dot(a, normal) + b[0] if kind == BALL else box_extent(a, b, normal)


@leaf
def nearest_on_piece(piece: Piece, p: Point) -> Point:
    """The point of a piece that is nearest to p."""
    kind, a, b, c = piece
    if kind == BALL:
        gap = distance(a, p)
        return p if gap <= b[0] else between(a, p, b[0] / gap)
    if kind == BOX:
        return clamped(p, a, b)
    normal = cross_product(minus(b, a), minus(c, a))
    if _is_over(a, b, c, normal, p):
        return along(p, normal, -dot(minus(p, a), normal) / dot(normal, normal))
    nearest = a
    for start, end in ((a, b), (b, c), (c, a)):
        point = nearest_on_segment(start, end, p)
        if squared_distance(point, p) < squared_distance(nearest, p):
            nearest = point
    return nearest


@leaf
def segment_to_piece(piece: Piece, p: Point, q: Point, limit: float) -> float:
    """The distance from segment pq to a piece, or `limit` if that is less."""
    kind, a, b, c = piece
    if kind == BALL:
        return min(max(distance(a, nearest_on_segment(p, q, a)) - b[0], 0.0), limit)
    if kind == BOX:
        return min(_segment_to_box(a, b, p, q), limit)
    normal = cross_product(minus(b, a), minus(c, a))
    over_p, over_q = dot(minus(p, a), normal), dot(minus(q, a), normal)
    size, best = math.sqrt(dot(normal, normal)), limit
    if over_p * over_q < 0:
        if _is_over(a, b, c, normal, between(p, q, over_p / (over_p - over_q))):
            return 0.0
    elif min(abs(over_p), abs(over_q)) > limit * size:
        return limit
    for end, over in ((p, over_p), (q, over_q)):
        if _is_over(a, b, c, normal, end):
            best = min(best, abs(over) / size)
    for start, end in ((a, b), (b, c), (c, a)):
        best = min(best, _segment_to_segment(start, end, p, q))
    return best


@leaf
def _is_over(a: Point, b: Point, c: Point, normal: Point, p: Point) -> bool:
    """Whether p projects into a triangle, not onto its edge. One with no area is only edges."""
    return (
        dot(cross_product(minus(b, a), minus(p, a)), normal) > 0
        and dot(cross_product(minus(c, b), minus(p, b)), normal) > 0
        and dot(cross_product(minus(a, c), minus(p, c)), normal) > 0
        and dot(normal, normal) > 1e-24 * squared_distance(a, b) * squared_distance(a, c)
    )


@leaf
def _segment_to_segment(a: Point, b: Point, p: Point, q: Point) -> float:
    """From the point of ab that is nearest to the line pq, over to pq, and back."""
    across = cross_product(minus(b, a), minus(q, p))
    t = dot(cross_product(minus(p, a), minus(q, p)), across) / max(dot(across, across), 1e-300)
    on_pq = nearest_on_segment(p, q, between(a, b, min(max(t, 0.0), 1.0)))
    return distance(on_pq, nearest_on_segment(a, b, on_pq))


@leaf
def _segment_to_box(low: Point, high: Point, p: Point, q: Point) -> float:
    """The slope of the squared distance rises, and is linear between the planes of the faces."""
    t0, t1, span = 0.0, 1.0, minus(q, p)
    slope0 = dot(minus(p, clamped(p, low, high)), span)
    slope1 = dot(minus(q, clamped(q, low, high)), span)
    if slope0 >= 0 or slope1 <= 0:
        point = p if slope0 >= 0 else q
        return distance(point, clamped(point, low, high))
    for corner in (low, high):
        for axis in range(3):
            t = (corner[axis] - p[axis]) / span[axis]
            if t0 < t < t1:
                point = along(p, span, t)
                slope = dot(minus(point, clamped(point, low, high)), span)
                if slope < 0:
                    t0, slope0 = t, slope
                else:
                    t1, slope1 = t, slope
    point = along(p, span, t0 + (t1 - t0) * slope0 / (slope0 - slope1))
    return distance(point, clamped(point, low, high))
