"""The exact collision test for one step of a whole cloud of samples.

The samples move close together, so the index is asked once for the obstacles near all of them.
Each such wall is convex and so lies behind a plane, and a vector loop clears the samples that stay
in front of it. Only those that are left get an exact query.
"""

import math
from typing import NamedTuple

import numpy as np

from tgpi.arrays import Bools, Floats, Point
from tgpi.jit import leaf, vector_leaf
from tgpi.world.box_tree import FIRST, next_leaf
from tgpi.world.queries import Geometry
from tgpi.world.vectors import between, direction, distance, dot, minus, scaled
from tgpi.world.walls import nearest_on_wall


class Sweep(NamedTuple):
    """A step of every sample. All of it is within `spread` of the segment from `a` to `b`."""

    before: Floats
    after: Floats
    """(3, n) float32, measured from `origin`."""
    origin: Point
    a: Point
    b: Point
    spread: float


@vector_leaf
def farthest(points: Floats, centre: Point) -> float:
    """The largest distance of any of (3, n) float32 points from `centre`."""
    x, y, z = np.float32(centre[0]), np.float32(centre[1]), np.float32(centre[2])
    bits = np.int32(0)
    for j in range(points.shape[1]):
        square = (points[0, j] - x) ** 2 + (points[1, j] - y) ** 2 + (points[2, j] - z) ** 2
        # Positive floats sort like their bits, and unlike floats, integers reduce in vectors.
        bits = max(bits, np.float32(square).view(np.int32))
    return math.sqrt(np.int32(bits).view(np.float32))


@leaf
def flag_suspects(world: Geometry, sweep: Sweep, suspect: Bools) -> bool:
    """Flag every sample that may have collided. Returns whether any may have been flagged."""
    # Far more than float32 can be out by.
    rounding = 1e-5 * (1 + distance(sweep.b, sweep.origin) + sweep.spread)
    keep_out, any_near = world.keep_out + rounding, False
    for axis in range(3):
        inward = (1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2))
        any_near |= _flag_behind(sweep, world.low, inward, rounding, suspect)
        any_near |= _flag_behind(sweep, world.high, scaled(inward, -1.0), rounding, suspect)

    reach, middle = sweep.spread + keep_out, between(sweep.a, sweep.b, 0.5)
    node = next_leaf(world.wall_tree, FIRST, sweep.a, sweep.b, reach)
    while node >= 0:
        foot = nearest_on_wall(world.walls, world.wall_tree.item[node], middle)
        if distance(foot, middle) < rounding:  # no plane parts them: a zero normal flags all
            foot = middle
        any_near |= _flag_behind(sweep, foot, direction(foot, middle), keep_out, suspect)
        node = next_leaf(world.wall_tree, node, sweep.a, sweep.b, reach)

    # A sample that was free and keeps clear of all walls can only come through a roof or underside.
    boxes, lowest = world.polygon_tree.boxes, min(sweep.a[2], sweep.b[2]) - sweep.spread - rounding
    highest = max(sweep.a[2], sweep.b[2]) + sweep.spread + rounding
    node = next_leaf(world.polygon_tree, FIRST, sweep.a, sweep.b, reach)
    while node >= 0:
        for level in (boxes[node, 2] - world.keep_out, boxes[node, 5] + world.keep_out):
            if lowest <= level <= highest:
                _flag_crossing(sweep, level - sweep.origin[2], rounding, suspect)
                any_near = True
        node = next_leaf(world.polygon_tree, node, sweep.a, sweep.b, reach)
    return any_near


@leaf
def _flag_behind(sweep: Sweep, on_plane: Point, normal: Point, gap: float, suspect: Bools) -> bool:
    """Flag the samples that come within `gap` of a plane, unless the whole cloud stays clear."""
    nearest = min(dot(minus(sweep.a, on_plane), normal), dot(minus(sweep.b, on_plane), normal))
    if nearest - sweep.spread > gap:
        return False
    _flag_below(sweep, normal, dot(minus(on_plane, sweep.origin), normal) + gap, suspect)
    return True


@vector_leaf
def _flag_below(sweep: Sweep, normal: Point, level: float, suspect: Bools) -> None:
    x, y, z = np.float32(normal[0]), np.float32(normal[1]), np.float32(normal[2])
    p, q, least = sweep.before, sweep.after, np.float32(level)
    for j in range(len(suspect)):
        before = x * p[0, j] + y * p[1, j] + z * p[2, j]
        after = x * q[0, j] + y * q[1, j] + z * q[2, j]
        suspect[j] |= (before <= least) | (after <= least)


@vector_leaf
def _flag_crossing(sweep: Sweep, level: float, gap: float, suspect: Bools) -> None:
    p, q, low, high = sweep.before, sweep.after, np.float32(level - gap), np.float32(level + gap)
    for j in range(len(suspect)):
        suspect[j] |= ((p[2, j] <= high) | (q[2, j] <= high)) & (
            (p[2, j] >= low) | (q[2, j] >= low)
        )


@leaf
def sample_at(points: Floats, j: int, origin: Point) -> Point:
    """Sample j of (3, n) float32 points, in the world."""
    return (origin[0] + points[0, j], origin[1] + points[1, j], origin[2] + points[2, j])
