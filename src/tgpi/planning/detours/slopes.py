"""Keeping a path on the slopes that the sensor can see. Few see straight up or down."""

import math

import numpy as np

from tgpi.arrays import Floats
from tgpi.jit import kernel, leaf
from tgpi.planning.detours.wishes import Wishes
from tgpi.planning.paths import arcs_of
from tgpi.world.queries import Geometry, segment_room
from tgpi.world.vectors import minus, row

HEADINGS = np.radians([0, 45, -45, 90, -90, 135, -135, 180])
"""In which a loop may begin, from the heading before it."""
OPENING = math.pi / 3
"""The angle between the leg that leaves and the one that returns."""
SHORTEST, LONGEST = 7.0, 40.0
"""The level run of a loop, m."""


def missing_runs(wishes: Wishes, path: Floats) -> Floats:
    """(n - 1,): how much more level run each segment of a path needs, m."""
    steps = path[1:] - path[:-1]
    needed = np.maximum(-steps[:, 2] / wishes.slopes[0], steps[:, 2] / wishes.slopes[1])
    return np.maximum(needed - np.hypot(steps[:, 0], steps[:, 1]), 0.0)


@leaf
def missing_run(wishes: Wishes, path: Floats, start: float, end: float) -> float:
    """The sum of `missing_runs` between two distances along a path."""
    missing = arc = 0.0
    for i in range(len(path) - 1):
        dx, dy, dz = minus(row(path, i + 1), row(path, i))
        run, length = math.sqrt(dx * dx + dy * dy), math.sqrt(dx * dx + dy * dy + dz * dz)
        lack = max(-dz / wishes.slopes[0], dz / wishes.slopes[1]) - run
        within = min(end - arc, length) - max(start - arc, 0.0)
        if lack > 0 and within > 0:
            missing += lack * within / length
        arc += length
    return missing


@kernel
def is_collapsing(wishes: Wishes, before: Floats, after: Floats) -> bool:
    """Whether a change shortens a path at the price of its slopes, as tension does a small loop."""
    if arcs_of(after)[-1] > arcs_of(before)[-1] - wishes.spacing / 2:
        return False
    allowed = missing_run(wishes, before, 0.0, math.inf) + 0.1
    return missing_run(wishes, after, 0.0, math.inf) > allowed


def with_loops(world: Geometry, wishes: Wishes, path: Floats) -> Floats | None:
    """The path with loops in place of its steepest stretch; None if there is no room for them."""
    missing = missing_runs(wishes, path)
    stretches = np.flatnonzero(np.diff(np.r_[0, missing > 0, 0])).reshape(-1, 2)
    if not len(stretches):
        return None
    first, last = max(stretches.tolist(), key=lambda ends: missing[ends[0] : ends[1]].sum())
    before = path[first] - path[first - 1] if first else path[last] - path[first]
    heading, least = math.atan2(before[1], before[0]), math.ceil(missing.sum() / LONGEST)
    for count in (least, 2 * least, 4 * least):
        ends = np.linspace(path[first], path[last], count + 1)
        loops = [_loop(world, wishes, ends[i : i + 2], heading) for i in range(count)]
        if all(len(loop) for loop in loops):
            return np.concatenate([path[: first + 1], *loops, path[last + 1 :]])
    return None


def _loop(world: Geometry, wishes: Wishes, ends: Floats, heading: float) -> Floats:
    """The three corners after the first of two ends; none if no loop is free."""
    (a, b), gap = ends, ends[1, :2] - ends[0, :2]
    run = max(1.1 * (missing_runs(wishes, ends)[0] + math.hypot(*gap)), SHORTEST)
    sizes = np.linspace(0, run / 2, 30)
    for turn in HEADINGS:
        for opening in (OPENING, -OPENING):
            angles = heading + turn + np.array([0.0, opening])
            out, back = np.column_stack([np.cos(angles), np.sin(angles)])
            runs = 2 * sizes + np.linalg.norm(gap + np.outer(sizes, back - out), axis=1)
            size = sizes[min(int((runs < run).sum()), len(sizes) - 1)]
            rise = (b[2] - a[2]) * size / max(run, 2 * size, 1e-9)
            loop = np.array([a, a + np.r_[size * out, rise], b + np.r_[size * back, -rise], b])
            legs = zip(map(tuple, loop), map(tuple, loop[1:]), strict=False)
            if all(segment_room(world, p, q, wishes.least) >= wishes.least for p, q in legs):
                return loop[1:]
    return np.empty((0, 3))
