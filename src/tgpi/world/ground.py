"""The ground: the plane z = 0, which is solid unless the fence's floor lies below it."""

from tgpi.arrays import Point
from tgpi.scenario.world import STANDING
from tgpi.world.queries import Geometry, is_free


def reaches_ground(world: Geometry) -> bool:
    """Whether the ground is solid, and the fence lets a vehicle stand on it."""
    return 0 <= world.low[2] <= STANDING


def is_standing(world: Geometry, p: Point) -> bool:
    """Whether a vehicle at p is on the ground."""
    return reaches_ground(world) and p[2] <= STANDING


def lowest_cruise(world: Geometry) -> float:
    """The height that routes stay above between their ends: the safety distance, if it fits."""
    return min(world.keep_out, _mid_band(world)) if reaches_ground(world) else world.low[2]


def with_cruise_floor(world: Geometry, goal_height: float) -> Geometry:
    """The world in which no curve dips below `lowest_cruise`, unless the goal is lower still."""
    floor = min(lowest_cruise(world), float(goal_height))
    return world._replace(low=(world.low[0], world.low[1], floor))


def top_of_climb(world: Geometry, p: Point, margin: float) -> Point:
    """Where a vehicle that stands at p climbs to before it sets off. Any other p stays."""
    if is_standing(world, p):
        rise = min(STANDING + world.keep_out + 2 * margin, _mid_band(world)) - p[2]
        for share in (1.0, 0.5, 0.25):  # under a roof, as far as leaves room overhead
            above = p[2] + share * rise
            if rise > 0 and is_free(world, p, (p[0], p[1], above + min(margin, share * rise))):
                return p[0], p[1], above
    return p


def _mid_band(world: Geometry) -> float:
    return (world.low[2] + world.high[2]) / 2
