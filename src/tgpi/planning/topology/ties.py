"""Whether an obstacle lies between two ways.

Two points walk the two ways together, joined by a straight *tie*. If the tie never runs into an
obstacle, one way slides into the other, and they are twins. Over and round a low block are one
homology class, but no twins.
"""

import math

import numpy as np

from tgpi.arrays import Bools, Floats, Point
from tgpi.jit import kernel, leaf
from tgpi.planning.paths import arcs_of
from tgpi.planning.topology.lines import Passings
from tgpi.world.queries import Geometry, nearest_obstacle, segment_clearance
from tgpi.world.vectors import between, distance, row, set_row
from tgpi.world.world import World

CAUGHT = 0.5
"""A tie is caught within this share of the safety distance. Less deep, it only cuts a corner."""
MOST_STEPS = 400
"""Bounds the walk: no step is shorter than a way's length over this."""
SHARES = np.linspace(0, 1, 129)
TIES_TRIED, POINTS_PER_TIE = 8, 7
"""Obstacle points are sought from so many points of so many caught ties."""


def are_twins(world: World, a: Floats, b: Floats) -> bool:
    """Whether nothing lies between two (n, 3) paths with the same ends."""
    return not len(caught_ties(world.geometry, a, b, True))


def differ_by_a_corner(world: World, a: Floats, b: Floats) -> bool:
    """Whether one path slides into the other in two moves: sideways, and up or down."""
    a_points, b_points = _resampled(a), _resampled(b)
    for course, heights in ((a_points, b_points), (b_points, a_points)):
        corner = np.column_stack([course[:, :2], heights[:, 2]])
        if are_twins(world, a, corner) and are_twins(world, corner, b):
            return True
    return False


def widest_gap(a: Floats, b: Floats) -> float:
    """The farthest that two paths are apart, at equal shares of their lengths."""
    return float(np.linalg.norm(_resampled(a) - _resampled(b), axis=1).max())


def _resampled(path: Floats) -> Floats:
    arcs = arcs_of(path)
    return np.column_stack([np.interp(SHARES * arcs[-1], arcs, axis) for axis in path.T])


def is_divided(world: World, a: Passings, b: Passings) -> Bools:
    """For each line: whether two paths pass it on different sides, with an obstacle between."""
    divided = a.crossings != b.crossings
    if divided.any():
        caught = CAUGHT * world.geometry.keep_out
        divided[divided] = world.clearance(a.points[divided], b.points[divided], caught) < caught
    return divided


def obstacle_points(world: World, a: Floats, b: Floats) -> Floats:
    """(n, 3) points on or in the obstacles that lie between two paths."""
    ties = caught_ties(world.geometry, a, b, False)
    spread = np.linspace(0, len(ties) - 1, min(len(ties), TIES_TRIED)).round().astype(int)
    return _obstacle_points(world.geometry, ties[spread])


@kernel
def caught_ties(world: Geometry, a: Floats, b: Floats, evading: bool) -> Floats:
    """The ends of the ties that are caught, (n, 6), on a walk that keeps the tie short.

    A step is as long as the tie is clear, so that it cannot jump a thin wall.

    Args:
        evading: Let one end wait if that keeps the tie clear, and stop once nothing does.
    """
    arcs_a, arcs_b = arcs_of(a), arcs_of(b)
    longer, caught = max(arcs_a[-1], arcs_b[-1], 1e-9), CAUGHT * world.keep_out
    limit = max(longer / 32, world.keep_out)
    ties, count, s, t, step = np.empty((2 * MOST_STEPS + 2, 6)), 0, 0.0, 0.0, 0.0
    lengths = np.empty(3)
    while (s < arcs_a[-1] or t < arcs_b[-1]) and not (evading and count):
        step = max(step, longer / MOST_STEPS)
        on_s, on_t = min(s + step, arcs_a[-1]), min(t + step, arcs_b[-1])
        moves = ((on_s, on_t), (on_s, t), (s, on_t))
        for i in range(3):
            p, q = _point_at(a, arcs_a, moves[i][0]), _point_at(b, arcs_b, moves[i][1])
            lengths[i] = distance(p, q) if moves[i][0] > s or moves[i][1] > t else math.inf
        step = -math.inf
        for _ in range(3 if evading else 1):
            i = 1 if lengths[1] < lengths[0] else 0
            i = 2 if lengths[2] < lengths[i] else i
            if step >= world.keep_out or lengths[i] == math.inf:
                break
            p, q = _point_at(a, arcs_a, moves[i][0]), _point_at(b, arcs_b, moves[i][1])
            clearance, lengths[i] = segment_clearance(world, p, q, limit, caught), math.inf
            if clearance > step:
                step, (s, t) = clearance, moves[i]
        if step <= caught:
            ties[count, 0], ties[count, 1], ties[count, 2] = _point_at(a, arcs_a, s)
            ties[count, 3], ties[count, 4], ties[count, 5] = _point_at(b, arcs_b, t)
            count += 1
    return ties[:count]


@leaf
def _point_at(path: Floats, arcs: Floats, arc: float) -> Point:
    low, high = 0, len(arcs) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if arcs[middle] <= arc else (low, middle)
    fraction = (arc - arcs[low]) / max(arcs[high] - arcs[low], 1e-300)
    return between(row(path, low), row(path, high), fraction)


@kernel
def _obstacle_points(world: Geometry, ties: Floats) -> Floats:
    """The obstacle points that are nearest to points along each tie."""
    points = np.empty((len(ties) * POINTS_PER_TIE, 3))
    for i in range(len(points)):
        tie, station = i // POINTS_PER_TIE, i % POINTS_PER_TIE
        p, q = row(ties, tie), (ties[tie, 3], ties[tie, 4], ties[tie, 5])
        on_tie = between(p, q, (station + 1) / (POINTS_PER_TIE + 1))
        set_row(points, i, nearest_obstacle(world, on_tie, distance(p, q) + world.keep_out)[1])
    return points
