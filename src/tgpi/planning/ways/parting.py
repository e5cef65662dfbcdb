"""The best line through the obstacle between two paths.

A line runs on beyond its obstacle, and any way that it meets in open air it splits into twins. So
of the lines that part two ways, the best keeps far from all ways and lies mostly within obstacles.
"""

import math
from collections.abc import Sequence

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.planning.problem import Problem
from tgpi.planning.topology.lines import Lines, make_lines, pass_lines
from tgpi.planning.topology.ties import is_divided, obstacle_points
from tgpi.world.world import World

HEADINGS = 8
"""Level lines are tried on this many headings."""
UPRIGHT = 1.5
"""An upright line counts for this much more, since it can be read off a map."""
STATIONS = np.array([-4.0, -2.0, -1.0, -0.5, 0.5, 1.0, 2.0, 4.0])
"""Where a line is tested for open air, as multiples of its distance from the ways."""


def with_line_between(
    problem: Problem, lines: Lines, a: Floats, b: Floats, groups: Sequence[Sequence[Floats]]
) -> Lines | None:
    """The lines and one more that parts two paths, or None if no line does.

    Args:
        groups: Paths to keep away from. The line should not part those of one group.
    """
    world, goal = problem.world, in_3d(problem.scenario.goal.position)
    if not len((choice := _lines_between(world, goal, a, b)).keys):
        return None
    best = np.argmax(_merits(world, choice, groups))
    points = np.vstack([lines.points, choice.points[best]])
    return make_lines(points, np.vstack([lines.axes, choice.axes[best]]), goal)


def _lines_between(world: World, goal: Floats, a: Floats, b: Floats) -> Lines:
    """Lines through the obstacles between two paths, which the paths pass on different sides."""
    points = obstacle_points(world, a, b)
    angles = np.arange(HEADINGS) * math.pi / HEADINGS
    axes = np.vstack([(0.0, 0.0, 1.0), in_3d(np.column_stack([np.cos(angles), np.sin(angles)]))])
    lines = make_lines(np.repeat(points, len(axes), 0), np.tile(axes, (len(points), 1)), goal)
    divided = is_divided(world, pass_lines(lines, a), pass_lines(lines, b))
    return make_lines(lines.points[divided], lines.axes[divided], goal)


def _merits(world: World, lines: Lines, groups: Sequence[Sequence[Floats]]) -> Floats:
    distances, splits = np.full(len(lines.keys), np.inf), np.zeros(len(lines.keys))
    for way, *followers in ([pass_lines(lines, path) for path in group] for group in groups):
        distances = np.minimum(distances, way.distances)
        splits += sum(follower.crossings != way.crossings for follower in followers)
    offsets = np.outer(distances, STATIONS)[..., None] * lines.axes[:, None]
    in_air = world.is_free(lines.points[:, None] + offsets).mean(axis=1)
    return (
        distances * np.where(lines.axes[:, 2] > 0, UPRIGHT, 1.0) / (0.2 + in_air) / (1 + 3 * splits)
    )
