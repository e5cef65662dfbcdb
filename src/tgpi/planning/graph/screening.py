"""Leaving out the pairs of points that a wall parts, where most pairs are such.

In a maze the connection radius spans several corridors. An edge through a wall always looks like a
shortcut, so the lazy search would check nearly all of them, each by a query of its own. Here one
query serves all the pairs of a point. The search finds the same tree either way.
"""

import math

import numpy as np

from tgpi.arrays import Floats, Ints, Point
from tgpi.jit import leaf, vector_inlined
from tgpi.world.box_tree import FIRST, next_leaf
from tgpi.world.queries import Geometry
from tgpi.world.vectors import minus, row
from tgpi.world.walls import AX, AY, BASE, BX, BY, TOP

CROWDED = 5
"""Screening pays where this many walls are within the radius of a typical point."""
MOST_WALLS = 256
"""Of one point. Any that are left out only leave more edges for the search to check."""


def is_crowded(world: Geometry, radius: float) -> bool:
    """Whether there are so many walls that screening pays."""
    area = (world.high[0] - world.low[0]) * (world.high[1] - world.low[1])
    return len(world.walls) * math.pi * radius**2 > CROWDED * area


def screened(world: Geometry, points: Floats, radius: float, pairs: Ints) -> Ints:
    """The pairs of `pairs_within`, less those that lead through a wall. They are moved in place."""
    return pairs[: _screen(world, points, radius, pairs, np.empty((7, MOST_WALLS)))]


@leaf
def _screen(world: Geometry, points: Floats, radius: float, pairs: Ints, facing: Floats) -> int:
    kept, count, last = 0, 0, -1
    for i in range(len(pairs)):
        a, b = pairs[i, 0], pairs[i, 1]
        if a != last:
            count, last = _gather(world, row(points, a), radius, facing), a
        pairs[kept, 0], pairs[kept, 1] = a, b
        kept += not _is_hidden(facing, count, minus(row(points, b), row(points, a)))
    return kept


@leaf
def _gather(world: Geometry, p: Point, radius: float, facing: Floats) -> int:
    """Fill a column, as seen from p, for each near wall that is level with p and faces it."""
    walls, count = world.walls, 0
    node = next_leaf(world.wall_tree, FIRST, p, p, radius)
    while node >= 0 and count < MOST_WALLS:
        w = world.wall_tree.item[node]
        ax, ay = walls[w, AX] - p[0], walls[w, AY] - p[1]
        bx, by = walls[w, BX] - p[0], walls[w, BY] - p[1]
        base, top, side = walls[w, BASE] - p[2], walls[w, TOP] - p[2], ax * by - ay * bx
        if side < -1e-9 and base <= 0 <= top:  # the solid is on a wall's left
            for i, value in enumerate((ax, ay, bx, by, base, top, side)):
                facing[i, count] = value
            count += 1
        node = next_leaf(world.wall_tree, node, p, p, radius)
    return count


@vector_inlined
def _is_hidden(facing: Floats, count: int, q: Point) -> bool:
    """Whether q is between the ends of one of the walls, beyond it, and level with it."""
    hidden = False
    for i in range(np.uint64(count)):
        past_a = facing[0, i] * q[1] - facing[1, i] * q[0]
        short_of_b = q[0] * facing[3, i] - q[1] * facing[2, i]
        is_behind = (past_a <= 0) & (short_of_b <= 0) & (past_a + short_of_b <= facing[6, i])
        hidden |= is_behind & (facing[4, i] <= q[2]) & (q[2] <= facing[5, i])
    return hidden
