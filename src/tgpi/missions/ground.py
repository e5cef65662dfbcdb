"""What counts as ground, and how near anything else is to a vehicle that stands on it."""

import functools
import math
from typing import Any

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.scenario.world import STANDING
from tgpi.world.world import World, spread_directions

LEVEL = 0.5
"""A surface within this of the height of home is the same floor, m."""
GENTLE = 0.02
"""Where a model's own surface is the only ground, it may rise by this much per metre from home."""
YARD = 10.0
"""If the map shows nothing under a raised home, its floor is taken to reach this far, m."""
STEEPEST = 0.5
"""Terrain that rises more steeply from a place is an obstacle beside it."""
FEEL, STAKES = 0.4, 12
"""Each stake feels at least this far round it, m, and at most so many stand in a radius."""


class Ground:
    """The terrain or the plane z = 0, and the roof or floor that home is on.

    No other surface is ground, so the top of a building or a lorry is never landed on.
    """

    def __init__(self, world: World, home: Any) -> None:
        self._world, self._home = world, tuple(home)
        self._is_raised = not abs(self._base(home) - home[2]) <= STANDING
        self._is_mapped = self._is_raised and not math.isnan(self._surface(home, LEVEL))

    def under(self, point: Any) -> float:
        """z of the ground at the x and y of a point; NaN where there is none."""
        base, home = self._base(point), self._home
        if not self._is_raised:
            return base
        distance, has_base = math.dist(point[:2], home[:2]), not math.isnan(base)
        if not self._is_mapped:
            return base if has_base and distance > YARD else home[2]
        surface = self._surface(point, LEVEL + (0.0 if has_base else GENTLE * distance))
        return base if math.isnan(surface) else surface

    def _base(self, point: Any) -> float:
        world = self._world
        if world.shapes.terrain:
            return float(world.ground_at(np.asarray(point, float)))
        return 0.0 if world.low[2] >= 0 else math.nan

    def _surface(self, point: Any, within: float) -> float:
        top = self._home[2] + within
        drop = float(self._world.cast((point[0], point[1], top), (0, 0, -1), 2 * within))
        return top - drop if 0 < drop < math.inf else math.nan


def clearances_beside(
    world: World, foot: Floats, top: float, reach: float, rough: float = STANDING
) -> tuple[float, float]:
    """The level distances, up to `reach`, from an upright line to the obstacles on two sides of it.

    Near the ground, the nearest obstacle is the ground, which hides all others from a query. So
    the line is ringed with thin stakes that end just above the ground, and each of those is asked.

    Args:
        foot: (3,), on the ground.
        top: The z up to which the line goes.
        rough: What is no higher than this is part of the ground, m.
    """
    feel = max(FEEL, 0.75 * reach / STAKES)
    on_terrain = bool(world.shapes.terrain) and abs(world.ground_at(foot) - foot[2]) < LEVEL

    def felt_from(offsets: Floats) -> Floats:
        bottoms, radii = foot + offsets, np.linalg.norm(offsets, axis=1)
        if on_terrain:
            rise = np.nan_to_num(world.ground_at(bottoms) - foot[2])
            bottoms[:, 2] += rise.clip(-STEEPEST * radii, STEEPEST * radii)
        bottoms[:, 2] += rough + math.hypot(1, STEEPEST) * feel
        tops = bottoms.copy()
        tops[:, 2] = np.maximum(bottoms[:, 2], top - feel)
        felt = world.clearance(bottoms, tops, feel)
        return np.where(felt < feel, np.minimum(radii + felt, reach), reach)

    offsets = _grid(math.ceil(0.75 * reach / feel)) * feel / 0.75
    if (distances := felt_from(offsets)).min() >= reach:
        return reach, reach
    # A close ring just inside the nearest obstacle measures it to a few millimetres.
    ring = spread_directions(2) * max(distances.min() - 0.9 * feel, 1e-3)
    offsets, distances = np.vstack([offsets, in_3d(ring)]), np.r_[distances, felt_from(in_3d(ring))]
    nearest, radii = distances.argmin(), np.linalg.norm(offsets, axis=1)
    across = (offsets @ offsets[nearest] < -0.5 * radii * radii[nearest]) & (radii > feel / 2)
    return float(distances[nearest]), float(distances[across].min(initial=reach))


@functools.cache
def _grid(count: int) -> Floats:
    """(n, 3): the points of a level unit grid that are within `count` of its middle."""
    grid = np.mgrid[-count : count + 1, -count : count + 1, :1].reshape(3, -1).T.astype(float)
    return grid[np.linalg.norm(grid, axis=1) <= count + 0.5]
