"""Holes that a route can pass over or under: straight lines through obstacles, upright or level.

A line casts a half-plane straight away from the goal, and a signature counts signed crossings of
it. The ray of a hole that spans the altitude band is that half-plane for an upright line, seen
from above. The difference between two ways' counts is how often their loop links the line.
"""

from typing import NamedTuple

import numpy as np

from tgpi.arrays import Floats, Ints, Point
from tgpi.jit import kernel, leaf
from tgpi.world.vectors import between, distance, dot, minus, row, set_row

ABREAST = 8.0
"""In finding where a path passes a line, distance along the half-plane counts this many times."""


class Lines(NamedTuple):
    """Each array but the keys is (n, 3), and the directions are unit vectors."""

    points: Floats
    """A point of the obstacle that the line runs through."""
    axes: Floats
    outward: Floats
    """Along the half-plane, away from the goal."""
    across: Floats
    """The direction in which a crossing is positive: anticlockwise about the axis."""
    keys: Ints


class Passings(NamedTuple):
    """How one path passes each line."""

    crossings: Ints
    distances: Floats
    points: Floats
    """(n, 3): where it comes abreast of the line."""
    segments: Ints
    """The segment that each of those points is on."""


def make_lines(points: Floats, axes: Floats, goal: Floats) -> Lines:
    """The lines through (n, 3) `points` along unit `axes`, for a (3,) goal."""
    points, axes = np.array(points, float, order="C"), np.array(axes, float, order="C")
    outward = points - goal
    outward -= axes * (outward * axes).sum(axis=1, keepdims=True)
    outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-300)
    across = np.ascontiguousarray(np.cross(axes, outward))
    keys = np.random.default_rng(1).integers(-(2**52), 2**52, len(points), dtype=np.int64)
    return Lines(points, axes, outward, across, keys)


NO_LINES = make_lines(np.empty((0, 3)), np.empty((0, 3)), np.zeros(3))


def pass_lines(lines: Lines, path: Floats) -> Passings:
    """How an (n, 3) path passes each line."""
    return Passings(*_pass_lines(lines, path))


@leaf
def cross_lines(lines: Lines, p: Point, q: Point) -> int:
    """What the lines add to the key of segment pq."""
    key = 0
    for line in range(len(lines.keys)):
        key += lines.keys[line] * _crossing(_end_on(lines, line, p), _end_on(lines, line, q))
    return key


@kernel
def _pass_lines(lines: Lines, path: Floats) -> tuple[Ints, Floats, Floats, Ints]:
    n = len(lines.keys)
    crossings, segments = np.zeros(n, np.int64), np.zeros(n, np.int64)
    distances, points = np.full(n, np.inf), np.zeros((n, 3))
    for line in range(n):
        least = np.inf
        for i in range(len(path) - 1):
            p, q = row(path, i), row(path, i + 1)
            a, b = _end_on(lines, line, p), _end_on(lines, line, q)
            crossings[line] += _crossing(a, b)
            distances[line] = min(distances[line], _nearest(a, b)[0])
            gap, t = _nearest((ABREAST * a[0], a[1], 0.0), (ABREAST * b[0], b[1], 0.0))
            if gap < least:
                least, segments[line] = gap, i
                set_row(points, line, between(p, q, t))
    return crossings, distances, points, segments


@leaf
def _nearest(a: Point, b: Point) -> tuple[float, float]:
    """The distance from the origin to segment ab, and the fraction at which it is least."""
    step = minus(b, a)
    t = min(max(-dot(a, step) / max(dot(step, step), 1e-300), 0.0), 1.0)
    return distance(between(a, b, t), (0.0, 0.0, 0.0)), t


@leaf
def _end_on(lines: Lines, line: int, p: Point) -> Point:
    """A point as seen along the line: outward, across, and zero."""
    offset = minus(p, row(lines.points, line))
    return dot(offset, row(lines.outward, line)), dot(offset, row(lines.across, line)), 0.0


@leaf
def _crossing(a: Point, b: Point) -> int:
    if (a[1] > 0) == (b[1] > 0) or a[0] + (b[0] - a[0]) * a[1] / (a[1] - b[1]) <= 0:
        return 0
    return 1 if b[1] > 0 else -1
