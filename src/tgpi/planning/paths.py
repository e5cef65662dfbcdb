"""Measuring, cutting and comparing (n, 3) paths."""

import math

import numpy as np

from tgpi.arrays import Floats, Point
from tgpi.jit import kernel, leaf
from tgpi.world.queries import Geometry, is_free, segment_clearance
from tgpi.world.shapes.pieces import nearest_on_segment
from tgpi.world.vectors import between, distance, row, set_row


@kernel
def arcs_of(path: Floats) -> Floats:
    """How far along the path each point is."""
    arcs = np.zeros(len(path))
    for i in range(1, len(path)):
        arcs[i] = arcs[i - 1] + distance(row(path, i - 1), row(path, i))
    return arcs


@kernel
def points_at(path: Floats, wanted: Floats) -> Floats:
    """The points at rising distances along the path. They go no further than its ends."""
    arcs, points, i = arcs_of(path), np.empty((len(wanted), 3)), 0
    for k, arc in enumerate(wanted):
        while i < len(path) - 2 and arcs[i + 1] < arc:
            i += 1
        share = min(max((arc - arcs[i]) / max(arcs[i + 1] - arcs[i], 1e-12), 0.0), 1.0)
        set_row(points, k, between(row(path, i), row(path, i + 1), share))
    return points


def point_at(path: Floats, arc: float) -> Floats:
    return points_at(path, np.array([arc]))[0]


@kernel
def part_of(path: Floats, start: float, end: float) -> Floats:
    """What lies between two distances along the path. It has two points at least."""
    arcs, part, count = arcs_of(path), np.empty((len(path) + 2, 3)), 1
    end = max(min(end, arcs[-1]), start)
    for i in range(len(path)):
        if start + 1e-6 < arcs[i] < end - 1e-6:
            set_row(part, count, row(path, i))
            count += 1
    ends = points_at(path, np.array([start, end]))
    set_row(part, 0, row(ends, 0))
    set_row(part, count, row(ends, 1))
    return part[: count + 1]


def rest_of(path: Floats, start: float) -> Floats:
    return part_of(path, start, math.inf)


@leaf
def nearest_along(path: Floats, p: Point, within: float) -> tuple[int, float, float]:
    """The segment, the arc and the distance of the point nearest p, in the first metres."""
    best, start = (0, 0.0, math.inf), 0.0
    for i in range(len(path) - 1):
        foot = nearest_on_segment(row(path, i), row(path, i + 1), p)
        if start <= within and distance(foot, p) < best[2]:
            best = i, start + distance(row(path, i), foot), distance(foot, p)
        start += distance(row(path, i), row(path, i + 1))
    return best


@leaf
def free_length(world: Geometry, path: Floats) -> float:
    """How far the path is free, to within a hand's breadth; infinity if all the way."""
    start = 0.0
    for i in range(len(path) - 1):
        a, b = row(path, i), row(path, i + 1)
        if not is_free(world, a, b):
            free, blocked = 0.0, 1.0
            while (blocked - free) * distance(a, b) > 0.1:
                middle = (free + blocked) / 2
                if is_free(world, between(a, b, free), between(a, b, middle)):
                    free = middle
                else:
                    blocked = middle
            return start + free * distance(a, b)
        start += distance(a, b)
    return math.inf


@kernel
def sweeps_into(world: Geometry, one: Floats, other: Floats, spacing: float, reach: float) -> bool:
    """Whether straight lines sweep one path into the other, over the first `reach` metres.

    That makes them the same way, be the alternative round an obstacle, over it or through it. It is
    a quick test for ways that begin side by side; `topology.ties.are_twins` is the thorough one.
    """
    lengths = arcs_of(one)[-1], arcs_of(other)[-1]
    longer = max(lengths[0], lengths[1], spacing)
    shares = np.arange(spacing, min(reach, longer), spacing) / longer
    a, b = points_at(one, shares * lengths[0]), points_at(other, shares * lengths[1])
    gap = 0.6 * world.keep_out  # no line slips between the boxes of a surface
    for i in range(len(shares)):
        if segment_clearance(world, row(a, i), row(b, i), gap, 0.0) < gap:
            return False
    return True
