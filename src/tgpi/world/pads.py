"""The ground that a mission stands on: the plane, the terrain, a roof or a floor."""

import math
from dataclasses import replace
from typing import Any

from tgpi.arrays import Floats
from tgpi.scenario.settings import Scenario
from tgpi.scenario.world import STANDING, WorldSettings
from tgpi.world.world import World

_DOWN = (0.0, 0.0, -1.0)


def unfenced(scenario: Scenario) -> World:
    """A scenario's obstacles and ground, while its fence is still open."""
    shapes, stated = scenario.shapes, scenario.world.altitude
    floor = float(shapes.box[0, 2]) if shapes and shapes.box[0, 2] <= -STANDING else 0.0
    floor = min(stated[0], 0.0) if stated and stated[0] < 0 else floor
    everywhere = WorldSettings((-1e8, -1e8, 1e8, 1e8), (floor, 1e8), scenario.world.obstacles)
    return World.of(replace(scenario, world=everywhere))


def lowest_ground(world: World, points: Any) -> Floats:
    """The z under which all is solid: the terrain's, or that of the plane or the fence's floor."""
    return world.ground_at(points) + (0.0 if world.shapes.terrain else min(world.low[2], 0.0))


def ground_under(world: World, point: Any) -> float:
    """z of the first surface under a point; for one inside an obstacle or the ground, of its top.

    It is infinite in an obstacle of unlimited height. Where nothing lies under it, it is 0.
    """
    x, y, z = point
    if not (world.prisms or world.shapes):
        return 0.0
    tops = [prism.top for prism in world.prisms if math.isfinite(prism.top)]
    sky = max(0.0, *tops, world.shapes.box[1, 2] if world.shapes else 0.0) + 1.0
    for height in (min(z, sky), sky):
        drop = float(world.cast((x, y, height), _DOWN))
        if drop > 0 and world.clearance((x, y, height), limit=1.0) > 0:
            return round(height - drop, 6) + 0.0 if math.isfinite(drop) else min(height, 0.0)
    return math.inf
