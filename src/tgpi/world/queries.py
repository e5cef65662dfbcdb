"""Exact queries on the whole world, compiled.

*Clearance* is the distance to the nearest obstacle, and zero inside one. *Room* is how far a point
can move before it breaks the safety distance or the fence. A point is free if it has room, or lies
just on the fence. Each query takes a `limit` past which the answer does not matter, to prune by.
A fence that follows the terrain is not convex, and counts wherever the obstacles do.
"""

from typing import NamedTuple

from tgpi.arrays import Bools, Floats, Ints, Point
from tgpi.jit import leaf
from tgpi.world.box_tree import FIRST, BoxTree, nearby_item, next_leaf
from tgpi.world.shapes.calls import (
    FAR,
    band_room,
    nearest_shape,
    segment_band_room,
    segment_to_shapes,
)
from tgpi.world.vectors import along, between, direction, distance, dot, minus, row
from tgpi.world.walls import AX, AY, BX, BY, nearest_on_wall, segment_to_wall

TOUCH = 1e-9
"""Added to the safety distance, so that touching is a collision even when that is zero."""
_TIE = 1e-6
"""Rounding could put two walls that are this close in the wrong order, m."""
TERRAIN = 0


class Geometry(NamedTuple):
    """A world, as the kernels see it."""

    walls: Floats
    """(n, 7): see `tgpi.world.walls`."""
    owner: Ints
    """(n,): the polygon that each wall bounds, or -1 for a cylinder."""
    wall_tree: BoxTree
    polygon_tree: BoxTree
    """Boxes that cover each polygon's prism, and give the heights of its roof and underside."""
    low: Point
    high: Point
    """The corners of the fence."""
    keep_out: float
    """The safety distance plus `TOUCH`."""
    layers: tuple[Floats, Floats, Floats]
    """The terrain, the meshes and clouds, and what was added: see `tgpi.world.shapes.layer`."""
    band: tuple[float, float]
    """The fence's least and most height above the terrain."""
    has_band: bool
    has_shapes: bool
    """Whether any layer holds something."""


@leaf
def in_footprint(world: Geometry, node: int, x: float, y: float) -> bool:
    """Whether the footprint at a leaf of `polygon_tree` holds (x, y), by its walls to the east.

    The solid is on the left of a wall, so the nearest one tells, however large the footprint is.
    Where two are about as near, as at a corner, all are counted.
    """
    boxes, walls = world.polygon_tree.boxes, world.walls
    if not (boxes[node, 0] <= x <= boxes[node, 3] and boxes[node, 1] <= y <= boxes[node, 4]):
        return False
    a, b = (x, y, boxes[node, 5]), (boxes[node, 3], y, boxes[node, 5])
    inside, nearest, second = False, FAR, 2 * FAR
    at, east = _next_crossing(world, node, FIRST, a, b)
    while at >= 0:
        if east < nearest:
            inside = walls[world.wall_tree.item[at], BY] > y
        nearest, second = min(nearest, east), min(second, max(nearest, east))
        at, east = _next_crossing(world, node, at, a, (nearest + _TIE, y, b[2]))
    if second - nearest > _TIE:
        return inside
    inside, at = False, _next_crossing(world, node, FIRST, a, b)[0]
    while at >= 0:
        inside, at = not inside, _next_crossing(world, node, at, a, b)[0]
    return inside


@leaf
def _next_crossing(world: Geometry, node: int, at: int, a: Point, b: Point) -> tuple[int, float]:
    """The next leaf of `wall_tree` where the footprint crosses the line ab, and the x there."""
    walls, at = world.walls, next_leaf(world.wall_tree, at, a, b, TOUCH)
    while at >= 0:
        w = world.wall_tree.item[at]
        ax, ay, bx, by = walls[w, AX], walls[w, AY], walls[w, BX], walls[w, BY]
        if world.owner[w] == world.polygon_tree.item[node] and (ay > a[1]) != (by > a[1]):
            east = ax + (a[1] - ay) * (bx - ax) / (by - ay)
            if a[0] < east:
                return at, east
        at = next_leaf(world.wall_tree, at, a, b, TOUCH)
    return at, FAR


@leaf
def nearest_obstacle(world: Geometry, p: Point, limit: float) -> tuple[float, Point]:
    """The clearance of p, at most `limit`, and the nearest point of an obstacle if within it."""
    best, nearest = nearest_shape((world.layers, p, limit)) if world.has_shapes else (limit, p)
    if len(world.walls) == 0:
        return best, nearest
    w, node = nearby_item(world.wall_tree, p), FIRST
    while True:
        point = nearest_on_wall(world.walls, w, p)
        if distance(p, point) < best:
            best, nearest = distance(p, point), point
        node = next_leaf(world.wall_tree, node, p, p, best)
        if node < 0:
            break
        w = world.wall_tree.item[node]
    boxes, node = world.polygon_tree.boxes, next_leaf(world.polygon_tree, FIRST, p, p, best)
    while node >= 0:
        z = min(max(p[2], boxes[node, 2]), boxes[node, 5])
        if abs(z - p[2]) < best and in_footprint(world, node, p[0], p[1]):
            best, nearest = abs(z - p[2]), (p[0], p[1], z)
        node = next_leaf(world.polygon_tree, node, p, p, best)
    return best, nearest


@leaf
def segment_clearance(world: Geometry, p: Point, q: Point, limit: float, enough: float) -> float:
    """The least clearance on segment pq, at most `limit`. Stops at any value up to `enough`."""
    best = segment_to_shapes((world.layers, p, q, limit, enough)) if world.has_shapes else limit
    node = next_leaf(world.wall_tree, FIRST, p, q, best)
    while node >= 0:
        best = segment_to_wall(world.walls, world.wall_tree.item[node], p, q, best)
        if best <= enough:
            return best
        node = next_leaf(world.wall_tree, node, p, q, best)
    # Away from its walls, a prism is nearest at the segment's point that is closest in height.
    boxes, node = world.polygon_tree.boxes, next_leaf(world.polygon_tree, FIRST, p, q, best)
    while node >= 0:
        z = min(max(p[2], boxes[node, 2]), boxes[node, 5])
        t = 0.0 if p[2] == q[2] else min(max((z - p[2]) / (q[2] - p[2]), 0.0), 1.0)
        point = between(p, q, t)
        rise = max(boxes[node, 2] - point[2], point[2] - boxes[node, 5], 0.0)
        if rise < best and in_footprint(world, node, point[0], point[1]):
            best = rise
        node = next_leaf(world.polygon_tree, node, p, q, best)
    return best


@leaf
def side_room(world: Geometry, p: Point) -> float:
    """The distance to the nearest upright side of the fence; negative outside it."""
    low, high = world.low, world.high
    return min(p[0] - low[0], high[0] - p[0], p[1] - low[1], high[1] - p[1])


@leaf
def fence_room(world: Geometry, p: Point) -> float:
    """The distance to the fence's box, with its floor and ceiling; negative outside it."""
    return min(side_room(world, p), p[2] - world.low[2], world.high[2] - p[2])


@leaf
def segment_room(world: Geometry, p: Point, q: Point, limit: float) -> float:
    """The least room on segment pq, at most `limit`, not counting floor and ceiling.

    A negative value means blocked, and no more than that.
    """
    limit = min(limit, side_room(world, p), side_room(world, q))
    if limit >= 0 and world.has_band:
        limit = segment_band_room((world.layers[TERRAIN], world.band, p, q, limit))
    if limit < 0:
        return limit
    reach = limit + world.keep_out
    clearance = segment_clearance(world, p, q, reach, world.keep_out - TOUCH / 2)
    return limit if clearance >= reach else clearance - world.keep_out


@leaf
def is_free(world: Geometry, p: Point, q: Point) -> bool:
    """Whether all of segment pq is inside the fence and keeps the safety distance."""
    fenced = min(fence_room(world, p), fence_room(world, q)) >= 0
    return fenced and segment_room(world, p, q, 0.0) >= 0


@leaf
def room_and_way_out(world: Geometry, p: Point, limit: float) -> tuple[float, Point]:
    """The room at p, not counting floor and ceiling, and the direction in which it grows.

    The direction is zero where the room is `limit` or more, and inside an obstacle.
    """
    clearance, nearest = nearest_obstacle(world, p, limit + world.keep_out)
    room, away = clearance - world.keep_out, direction(nearest, p)
    if clearance >= limit + world.keep_out:
        room = limit
    if world.has_band and clearance > 0:
        inside, inward = band_room((world.layers[TERRAIN], world.band, p, max(room, 0.0)))
        if inside < room:
            room, away = inside, inward
    for axis in range(2):
        inward = (1.0 - axis, float(axis), 0.0)
        if p[axis] - world.low[axis] < room:
            room, away = p[axis] - world.low[axis], inward
        if world.high[axis] - p[axis] < room:
            room, away = world.high[axis] - p[axis], (-inward[0], -inward[1], 0.0)
    return room, away


@leaf
def room_at(world: Geometry, p: Point, limit: float) -> float:
    """The room at p, at most `limit`, counting floor and ceiling too."""
    return min(room_and_way_out(world, p, limit)[0], fence_room(world, p))


@leaf
def back_away(world: Geometry, foot: Point, away: Point, wanted: float) -> tuple[Point, float]:
    """Leave the obstacle point `foot` along `away`, to `wanted` room or the middle of the gap.

    Returns the point and its room. This is the shrinking-ball search for the medial axis: while
    the ball that touches `foot` holds another obstacle point, take the ball that touches both.
    """
    radius = wanted + world.keep_out
    for _ in range(20):
        centre = along(foot, away, radius)
        room, other_way = room_and_way_out(world, centre, radius - world.keep_out)
        if room + world.keep_out >= radius * (1 - 1e-4):
            break
        chord = minus(along(centre, other_way, -room - world.keep_out), foot)
        if dot(other_way, other_way) == 0:  # the centre is inside an obstacle
            radius /= 2
        elif dot(chord, away) > 0:
            radius = min(dot(chord, chord) / (2 * dot(chord, away)), radius)
        else:
            break
    return centre, room


@leaf
def fill_clearances(
    world: Geometry, starts: Floats, ends: Floats, limit: float, out: Floats
) -> None:
    """Put the clearance of each segment, at most `limit`, into `out`."""
    for i in range(len(starts)):
        p, q = row(starts, i), row(ends, i)
        # A tight limit prunes the search by itself. A loose one needs a good first bound.
        out[i] = limit if limit < FAR else nearest_obstacle(world, p, limit)[0]
        if limit < FAR or p != q:
            out[i] = segment_clearance(world, p, q, out[i], 0.0)


@leaf
def fill_free(world: Geometry, starts: Floats, ends: Floats, out: Bools) -> None:
    """Put whether each segment is free into `out`."""
    for i in range(len(starts)):
        out[i] = is_free(world, row(starts, i), row(ends, i))
