"""All that planning derives from a scenario before it draws a sample."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from tgpi.arrays import Floats, in_3d
from tgpi.planning.topology.allowed import Allowed, allowed_set
from tgpi.planning.topology.holes import Holes
from tgpi.planning.topology.signatures import Rays, cast_rays
from tgpi.scenario.settings import Scenario
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.clear_spot import clear_spot
from tgpi.world.ground import with_cruise_floor
from tgpi.world.prisms import hollowed
from tgpi.world.queries import Geometry, is_free
from tgpi.world.walls import BASE, TOP
from tgpi.world.world import World

TIERS = (0.0, 1.0, 2.5, 6.0)
"""The room that each search wants, in margins.

The shortest classes may all share one narrow gap. So tier 0 finds those, and each further tier
finds one route that avoids narrow places: for the scenario's noise, and for worse.
"""
WAYS = len(TIERS)
"""The tier of the nodes that were grown along ways that differ in three dimensions."""


@dataclass(frozen=True)
class Problem:
    scenario: Scenario
    world: World
    holes: Holes
    rays: Rays
    allowed: Allowed
    margin: float
    """The room that routes keep where they can, m."""
    rest: Floats
    """(3,): where every route ends. The goal's centre, unless that is close to an obstacle."""

    @classmethod
    def of(cls, scenario: Scenario, known: tuple[World, Holes] | None = None) -> "Problem":
        """Raises a `TgpiError` if the goal is not free. Many goals can share a `known` world."""
        world = known[0] if known else World.of(scenario)
        goal, margin = scenario.goal, TrackingError.of(scenario).margin
        if problem := world.why_not_free(goal.position):
            raise scenario.error("goal.position", problem)
        holes = known[1] if known else Holes(world)
        rays = cast_rays(holes.points, goal.position)

        centre = in_3d(goal.position)
        shift = clear_spot(world.geometry, tuple(centre), margin) - centre
        rest = centre + shift * min(1.0, 0.5 * goal.radius / max(math.hypot(*shift), 1e-12))
        if not is_free(world.geometry, tuple(centre), tuple(rest)):
            rest = centre
        return cls(scenario, world, holes, rays, allowed_set(scenario, holes, rays), margin, rest)

    @functools.cached_property
    def for_edges(self) -> Geometry:
        """The world in which edges between free points are checked."""
        goal_height = in_3d(self.scenario.goal.position)[2]
        return with_cruise_floor(hollowed(self.world.geometry), goal_height)

    @property
    def ends(self) -> Floats:
        """(2, d): the start, and the goal's centre."""
        return np.array([self.scenario.start, self.scenario.goal.position], dtype=float)

    @property
    def tiers(self) -> list[int]:
        """The searches to run. Each takes a place among the classes, so few classes need fewer."""
        by_need = [1, 0, 2, 3] if self.scenario.noise > 0 else [0, 1, 2, 3]
        has_classes = len(self.holes.points) or any(self.relief)
        return sorted(by_need[: self.scenario.planner.max_classes if has_classes else 1])

    @property
    def relief(self) -> tuple[bool, bool]:
        """Whether a route may be able to pass under an obstacle, and over one."""
        if self.world.shapes:
            return True, True
        world = self.world.geometry
        floor, ceiling = world.low[2] + world.keep_out, world.high[2] - world.keep_out
        bases, tops = world.walls[:, BASE], world.walls[:, TOP]
        in_band = (bases < world.high[2] + world.keep_out) & (tops > world.low[2] - world.keep_out)
        return bool((in_band & (bases > floor)).any()), bool((in_band & (tops < ceiling)).any())

    @property
    def tier_margins(self) -> Floats:
        return self.margin * np.array(TIERS)
