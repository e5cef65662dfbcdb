"""What counts as ground, and how near anything else is to a vehicle that stands on it."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.scenario.world import STANDING
from tgpi.world.queries import nearest_obstacle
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
RINGS = 0.4, 0.8, 1.3
"""The slope of a ground that is no terrain is probed at these shares of the reach."""


class Ground:
    """The terrain or the plane z = 0, and the roof or floor that home is on.

    No other surface is ground, so the top of a building or a lorry is never landed on. Only a
    world with neither terrain nor plane takes a mission's own word for where it lands.

    Args:
        places: Home, and then the points where the mission lands.
    """

    def __init__(self, world: World, places: Sequence[Any]) -> None:
        self._world, home = world, places[0]
        is_on_shape = not math.isnan(self._surface(home, home[2], LEVEL))
        is_on_roof = is_on_shape and not world.shapes
        # A fence that is high above the plane, and yet under home, lies round other ground.
        has_plane = world.low[2] >= 0 and (is_on_roof or not STANDING < world.low[2] < home[2])
        self._has_base = bool(world.shapes.terrain) or has_plane
        self._is_raised = not abs(self._base(home) - home[2]) <= STANDING
        self._places = np.array(places[:1] if self._has_base else places, float)
        self._is_mapped = self._is_raised and is_on_shape

    def under(self, point: Any) -> float:
        """z of the ground at the x and y of a point; NaN where there is none."""
        base = self._base(point)
        if not self._is_raised:
            return base
        distances = np.linalg.norm(self._places[:, :2] - point[:2], axis=1)
        distance, level = distances.min(), float(self._places[distances.argmin(), 2])
        if not self._is_mapped:
            return base if self._has_base and distance > YARD else level
        rise = 0.0 if self._has_base else min(STEEPEST * distance, 1.0) + GENTLE * distance
        surface = self._surface(point, level, LEVEL + rise)
        return base if math.isnan(surface) else surface

    def _base(self, point: Any) -> float:
        if self._world.shapes.terrain:
            return float(self._world.ground_at(np.asarray(point, float)))
        return 0.0 if self._has_base else math.nan

    def _surface(self, point: Any, level: float, within: float) -> float:
        drop = float(self._world.cast((*point[:2], level + within), (0, 0, -1), 2 * within))
        return level + within - drop if 0 < drop < math.inf else math.nan


def clearances_beside(
    world: World,
    foot: Floats,
    top: float,
    reach: float,
    rough: float = STANDING,
    leaves: bool = False,
) -> tuple[float, float]:
    """The level distances, up to `reach`, from an upright line to the obstacles on two sides of it.

    Near the ground, the nearest obstacle is the ground, which hides all others from a query. So
    the line is ringed with thin stakes that end just above the ground, and each of those is asked.

    Args:
        foot: (3,), on the ground.
        top: The z up to which the line goes.
        rough: What is no higher than this is part of the ground, m.
        leaves: The vehicle stands there, and climbs. If the ground is only a mesh or points, all
            that rises no more than `STEEPEST` from the foot is then taken for it.
    """
    feel = max(FEEL, 0.75 * reach / STAKES)
    on_terrain = bool(world.shapes.terrain) and abs(world.ground_at(foot) - foot[2]) < LEVEL
    on_plane = world.low[2] >= 0 and foot[2] <= STANDING
    is_unknown = world.geometry.has_shapes and not (world.shapes.terrain or on_plane)
    slope = _slope_at(world, foot, reach) if is_unknown and not leaves else np.zeros(2)

    def felt_from(offsets: Floats) -> Floats:
        bottoms, radii = foot + offsets, np.linalg.norm(offsets, axis=1)
        if on_terrain:
            rise = np.nan_to_num(world.ground_at(bottoms) - foot[2])
            bottoms[:, 2] += rise.clip(-STEEPEST * radii, STEEPEST * radii)
        bottoms[:, 2] += (
            rough
            + offsets[:, :2] @ slope
            + STEEPEST * radii * (is_unknown and leaves)
            + math.hypot(1, STEEPEST) * feel
        )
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


def _slope_at(world: World, foot: Floats, reach: float) -> Floats:
    """(2,): the gradient of a ground that is only a mesh or points, if those lie on a ramp."""
    ring = in_3d(spread_directions(2)[::6])
    probes = np.concatenate([r * ring + (0, 0, 0.6 * r + 0.2) for r in reach * np.array(RINGS)])
    found = [
        nearest_obstacle(world.geometry, tuple(p), 2 * reach) for p in (foot + probes).tolist()
    ]
    points = np.array([point for gap, point in found if gap < 2 * reach]).reshape(-1, 3) - foot
    on_it = points[:, 2] < STEEPEST * np.linalg.norm(points[:, :2], axis=1) + STANDING
    slope = np.zeros(2)
    for _ in range(3):  # each time, without the points that are far from the last plane
        slope = np.linalg.lstsq(points[on_it, :2], points[on_it, 2], rcond=0.1)[0]
        on_it = np.abs(points[:, 2] - points[:, :2] @ slope) < STANDING
    radii = np.linalg.norm(points[on_it, :2], axis=1)
    is_ramp = on_it.sum() >= max(0.6 * len(points), 3) and radii.max() > 1.5 * radii.min()
    return slope if is_ramp and math.hypot(*slope) <= STEEPEST else np.zeros(2)


@functools.cache
def _grid(count: int) -> Floats:
    """(n, 3): the points of a level unit grid that are within `count` of its middle."""
    grid = np.mgrid[-count : count + 1, -count : count + 1, :1].reshape(3, -1).T.astype(float)
    return grid[np.linalg.norm(grid, axis=1) <= count + 0.5]
