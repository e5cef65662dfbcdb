"""Sliding the bends of a path along the edges that hold them.

Cutting corners draws a path over a roof down to the eaves, but leaves it wherever along them the
samples happened to put it. Seen along an edge, a slide changes nothing, so it keeps its room. It is
shortest once it advances evenly in that direction, like a straight line on the unfolded surface.
"""

import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import kernel, leaf
from tgpi.planning.topology.signatures import Rays, segment_key
from tgpi.planning.topology.ties import caught_ties
from tgpi.world.queries import Geometry, fence_room, room_and_way_out, segment_room
from tgpi.world.vectors import along, direction, distance, dot, minus, row, set_row

MOST_EDGES = 4
"""A path slides in at most this many directions at a time."""
KEPT = 0.9
"""A slide keeps this share of the room, as the edge of a scan is never quite straight."""


def slide(world: Geometry, rays: Rays, path: Floats, margin: float, halvings: int = 0) -> Floats:
    """A shorter (n, 3) path of the same class, which is a twin of `path`.

    Args:
        halvings: How often to try half of a slide that cannot be made.
    """
    path, edges = path.copy(), _edges(world, path, margin)
    for _ in range(MOST_EDGES):
        if len(edges):
            _even_out(world, rays, path, tuple(edges[0]), margin, halvings)
            edges = edges[np.abs(edges @ edges[0]) < 0.999]
    return path


@kernel
def _edges(world: Geometry, path: Floats, margin: float) -> Floats:
    """Level and square to the trip; then the edge at each bend."""
    edges, count, near = np.empty((len(path), 3)), 0, world.keep_out + margin
    trip = minus(row(path, len(path) - 1), row(path, 0))
    edge = (-trip[1], trip[0], 0.0)
    for i in range(len(path) - 1):
        if i > 0:  # the ways out just before and after a bend are both square to its edge
            p = row(path, i)
            a = room_and_way_out(world, along(p, direction(p, row(path, i - 1)), near), 2 * near)[1]
            b = room_and_way_out(world, along(p, direction(p, row(path, i + 1)), near), 2 * near)[1]
            edge = (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])
        if dot(edge, edge) > 0.01:
            set_row(edges, count, direction((0.0, 0.0, 0.0), edge))
            count += 1
    return edges[:count]


@kernel
def _even_out(
    world: Geometry, rays: Rays, path: Floats, edge: Point, margin: float, halvings: int
) -> None:
    """Spread the advance along `edge` over as long a stretch as obstacles allow, in place."""
    run, excess = np.zeros(len(path)), np.zeros(len(path))
    for i in range(1, len(path)):
        step = minus(row(path, i), row(path, i - 1))
        run[i] = run[i - 1] + math.sqrt(max(dot(step, step) - dot(step, edge) ** 2, 0.0))
    stretches = [(0, len(path) - 1)]
    while stretches:
        first, last = stretches.pop()
        start, worst, most = row(path, first), first, 0.05 * margin
        slope = dot(minus(row(path, last), start), edge) / max(run[last] - run[first], 1e-12)
        for i in range(first + 1, last):
            excess[i] = dot(minus(row(path, i), start), edge) - slope * (run[i] - run[first])
            if abs(excess[i]) > most:
                worst, most = i, abs(excess[i])
        if worst == first:
            continue
        old, new = path[first : last + 1], path[first : last + 1].copy()
        for halving in range(halvings + 1):
            for i in range(first + 1, last):
                set_row(new, i - first, along(row(path, i), edge, -excess[i] * 0.5**halving))
            if _is_as_good(world, rays, old, new, margin) and not len(
                caught_ties(world, old, new, True)
            ):
                for i in range(first + 1, last):
                    set_row(path, i, row(new, i - first))
                break
        else:
            stretches.append((first, worst))
            stretches.append((worst, last))


@leaf
def _is_as_good(world: Geometry, rays: Rays, old: Floats, new: Floats, margin: float) -> bool:
    """Whether the new stretch is free, about as roomy, no longer, and of the same class."""
    key, gain = 0, 0.0
    for i in range(len(old) - 1):
        a, b, p, q = row(old, i), row(old, i + 1), row(new, i), row(new, i + 1)
        needed = KEPT * max(segment_room(world, a, b, margin), 0.0)
        if fence_room(world, q) < KEPT * min(fence_room(world, b), margin):
            return False
        if segment_room(world, p, q, needed) < needed:
            return False
        key += segment_key(rays, p, q) - segment_key(rays, a, b)
        gain += distance(a, b) - distance(p, q)
    return key == 0 and gain > 0
