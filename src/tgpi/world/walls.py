"""Distances to one wall.

A wall is a row [ax, ay, bx, by, radius, base, top]: all points between two heights that are,
seen from above, within `radius` of the segment ab. A polygon's edge has no radius and a cylinder
has no length. Either way a wall is convex.
"""

import math

from tgpi.arrays import Floats, Point
from tgpi.jit import leaf
from tgpi.world.vectors import between, distance

AX, AY, BX, BY, RADIUS, BASE, TOP = range(7)


@leaf
def _foot(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> tuple[float, float]:
    """The point of segment ab that is nearest to (x, y)."""
    dx, dy = bx - ax, by - ay
    t = min(max(((x - ax) * dx + (y - ay) * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
    return ax + t * dx, ay + t * dy


@leaf
def _gap(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> float:
    """The squared distance from (x, y) to segment ab."""
    fx, fy = _foot(x, y, ax, ay, bx, by)
    return (x - fx) ** 2 + (y - fy) ** 2


@leaf
def nearest_on_wall(walls: Floats, w: int, p: Point) -> Point:
    """The point of wall w that is nearest to p."""
    x, y = _foot(p[0], p[1], walls[w, AX], walls[w, AY], walls[w, BX], walls[w, BY])
    if walls[w, RADIUS] > 0:
        gap = math.sqrt((p[0] - x) ** 2 + (p[1] - y) ** 2)
        if gap <= walls[w, RADIUS]:
            x, y = p[0], p[1]
        else:
            x, y = x + (p[0] - x) * walls[w, RADIUS] / gap, y + (p[1] - y) * walls[w, RADIUS] / gap
    return (x, y, min(max(p[2], walls[w, BASE]), walls[w, TOP]))


@leaf
def _distance_from_above(walls: Floats, w: int, p: Point, q: Point) -> float:
    ax, ay, bx, by = walls[w, AX], walls[w, AY], walls[w, BX], walls[w, BY]
    px, py, qx, qy = p[0], p[1], q[0], q[1]
    side_p = (bx - ax) * (py - ay) - (by - ay) * (px - ax)
    side_q = (bx - ax) * (qy - ay) - (by - ay) * (qx - ax)
    side_a = (qx - px) * (ay - py) - (qy - py) * (ax - px)
    side_b = (qx - px) * (by - py) - (qy - py) * (bx - px)
    if side_p * side_q < 0 and side_a * side_b <= 0:
        return 0.0
    ends = min(_gap(px, py, ax, ay, bx, by), _gap(qx, qy, ax, ay, bx, by))
    corners = min(_gap(ax, ay, px, py, qx, qy), _gap(bx, by, px, py, qx, qy))
    return max(math.sqrt(min(ends, corners)) - walls[w, RADIUS], 0.0)


@leaf
def _distance_at(walls: Floats, w: int, p: Point, q: Point, t: float) -> float:
    point = between(p, q, t)
    return distance(point, nearest_on_wall(walls, w, point))


@leaf
def segment_to_wall(walls: Floats, w: int, p: Point, q: Point, limit: float) -> float:
    """The distance from segment pq to wall w, or `limit` if that is less."""
    flat = _distance_from_above(walls, w, p, q)
    low, high = min(p[2], q[2]), max(p[2], q[2])
    rise = max(low - walls[w, TOP], walls[w, BASE] - high, 0.0)
    at_least = math.sqrt(flat * flat + rise * rise)
    if at_least >= limit or low == high or (walls[w, BASE] <= low and high <= walls[w, TOP]):
        return min(at_least, limit)

    # The segment slopes past the wall's top or base. Its distance to a convex set is convex,
    # so a golden-section search finds the least value, here to 1e-10 of the segment's length.
    ratio = (math.sqrt(5.0) - 1) / 2
    t0, t1, t2, t3 = 0.0, 1 - ratio, ratio, 1.0
    d1, d2 = _distance_at(walls, w, p, q, t1), _distance_at(walls, w, p, q, t2)
    length = distance(p, q)
    for _ in range(48):
        if min(d1, d2) - (t3 - t0) * length >= limit:
            return limit
        if d1 <= d2:
            t3, t2, d2 = t2, t1, d1
            t1 = t3 - ratio * (t3 - t0)
            d1 = _distance_at(walls, w, p, q, t1)
        else:
            t0, t1, d1 = t1, t2, d2
            t2 = t0 + ratio * (t3 - t0)
            d2 = _distance_at(walls, w, p, q, t2)
    return min(max(min(d1, d2) - (t3 - t0) * length, at_least), limit)
