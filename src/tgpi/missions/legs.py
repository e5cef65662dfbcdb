"""Planning one leg of a mission, in a world that all its legs share."""

import copy
import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tgpi.arrays import Floats
from tgpi.missions.blockage import nearest_safe, slide
from tgpi.planning.detours.wishes import IN_VIEW
from tgpi.planning.graph.sampling import sample_counts
from tgpi.planning.paths import points_at
from tgpi.planning.planner import grow
from tgpi.planning.problem import TIERS, Problem
from tgpi.planning.routes.assembly import assemble
from tgpi.planning.routes.extraction import Extractor
from tgpi.planning.routes.shaping import shape
from tgpi.planning.topology.holes import Holes
from tgpi.planning.tree import Tree
from tgpi.scenario.settings import Goal, Scenario
from tgpi.seeds import Stream, generator
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.queries import segment_room
from tgpi.world.world import World

FASTEST_CLIMB, FASTEST_DESCENT = 3.0, 1.5
"""A steep leg is slowed to these mean rates, m/s. A rotor that sinks faster meets its own wake."""
AROUND = 0.6, 25.0
"""A leg is first sought within this share of its length round it, and so many safety distances."""
FEWEST_SAMPLES = 2000
INSIDE = 0.7
"""A point that is not free is still met, if a safe one is within this share of its radius."""
OCCUPIED, FENCED = "the map has an obstacle there", "it is outside the fence"
SEALED = "no route on the map leads there"


@dataclass(frozen=True, eq=False)
class Leg:
    """A flight from one point to the next, as a controller takes it."""

    scenario: Scenario
    """With the leg's own start, goal and speed, and no mission."""
    tree: Tree
    path: Floats
    """(n, 3): the route that suits the stated noise."""
    blocked: str = ""
    """Why the goal is only as near to the point that was asked for as is safe, if it is."""

    @property
    def end(self) -> Floats:
        return self.path[-1]


class LegPlanner:
    """It keeps nothing from one leg to the next but the world, so any thread may call it.

    Args:
        world: The scenario's, if it has been built already.
    """

    def __init__(self, scenario: Scenario, seed: int = 0, world: World | None = None) -> None:
        if not scenario.vehicle.is_quadrotor or scenario.controller.method != "tgpi":
            raise scenario.error("mission", "needs a quadrotor, and controller.method tgpi")
        if scenario.planner.allowed or scenario.planner.blocked:
            problem = "allowed and blocked sides are seen from one start; a mission has many"
            raise scenario.error("planner", problem)
        controller = replace(scenario.controller, routes="fast")
        self._scenario = replace(scenario, mission=None, controller=controller)
        self.world, self._seed = world or World.of(scenario), seed
        self.slopes = math.inf, math.inf
        """The steepest descent and climb that the sensor sees. A steeper leg is flown in loops."""
        self.margin = TrackingError.of(self._scenario).margin
        """The room that routes keep in the stated conditions, m."""

    @functools.cached_property
    def _holes(self) -> Holes:
        return Holes(self.world)

    def plan(self, start: Any, target: Any, radius: float, speed: float | None = None) -> Leg:
        """From a point in the air to within `radius` of another, or as near as the map allows.

        A leg in the open takes no search. The same arguments give the same leg.
        """
        start, target = self._free(start), np.array(target, float)
        speed, aim, blocked = self._speed(start, target, speed), target, ""
        if not self.world.is_free(target):
            aim = nearest_safe(self.world, target, start, self.margin)
            blocked = OCCUPIED if self.world.in_fence(target) else FENCED

        def leg_to(end: Floats, reason: str) -> Leg | None:
            miss = math.dist(end, target)
            is_met = miss < INSIDE * radius
            within = radius - miss if is_met else approach_radius(radius, self.margin)
            extractor = self._search(self._problem(start, end, within, speed), start)
            return self._leg(extractor, start, "" if is_met else reason) if extractor else None

        return (
            leg_to(aim, blocked)
            or leg_to(self._nearest_reached(start, target, speed), SEALED)
            or replace(self.hover(start), blocked=SEALED)
        )

    def hover(self, point: Any) -> Leg:
        """The leg that stays at a point, or at the nearest that is free."""
        point = self._free(point)
        problem = self._problem(point, point, max(1.0, 2 * self.margin), None)
        return Leg(problem.scenario, Tree(self._straight(problem)), np.array([point, problem.rest]))

    def _free(self, point: Any) -> Floats:
        point = np.array(point, float)
        return point if self.world.is_free(point) else nearest_safe(self.world, point, point, 0.0)

    def _speed(self, start: Floats, target: Floats, speed: float | None) -> float:
        rise, speed = target[2] - start[2], speed or self._scenario.vehicle.speed
        run = max(
            math.dist(start[:2], target[:2]), abs(rise) / self.slopes[int(rise > 0)] / IN_VIEW
        )
        rate = FASTEST_CLIMB if rise > 0 else FASTEST_DESCENT
        return min(speed, rate * math.hypot(run, rise) / abs(rise)) if abs(rise) > 1 else speed

    def _problem(self, start: Floats, aim: Floats, radius: float, speed: float | None) -> Problem:
        scenario = self._scenario
        vehicle = replace(scenario.vehicle, speed=speed or scenario.vehicle.speed)
        goal = Goal(tuple(aim.tolist()), radius)
        scenario = replace(scenario, start=tuple(start.tolist()), goal=goal, vehicle=vehicle)
        return Problem.of(scenario, (self.world, self._holes))

    def _search(self, problem: Problem, start: Floats) -> Extractor | None:
        if self._is_open(problem, start):
            return self._straight(problem)
        rng, counts = generator(self._seed, Stream.PLANNER), self._counts
        near, share = _cropped(self.world, start, problem.rest)
        tries = [(near, max(round(share * counts[0]), min(FEWEST_SAMPLES, counts[0])))]
        for world, count in tries + [(self.world, count) for count in counts]:
            grown = grow(replace(problem, world=world), count, rng, False)
            if grown.branches(start):
                vertices, _, nodes, *_ = grown.indexed
                return Extractor(replace(grown.problem, world=self.world), vertices, nodes)
            if self._holes.separate(start, problem.rest):
                break
        return None

    @property
    def _counts(self) -> list[int]:
        return sample_counts(self.world, self._scenario.planner)[:2]

    def _is_open(self, problem: Problem, start: Floats) -> bool:
        """Whether no route could have more room than the straight one, or need more."""
        line, widest = np.array([start, problem.rest]), TIERS[-1] * problem.margin
        length = math.dist(*line)
        lead = min(2 * widest, length / 2)
        a, b, c, d = map(
            tuple, points_at(line, np.array([0, lead, length - lead, length])).tolist()
        )
        # Neither end can move. The room must grow from what they have.
        first, last = (0.9 * segment_room(self.world.geometry, p, p, widest) for p in (a, d))
        pieces = (a, b, first), (b, c, min(min(first, last) + 0.4 * lead, widest)), (c, d, last)
        if length < 4 * widest:
            return segment_room(self.world.geometry, a, d, widest) >= min(first, last)
        return all(segment_room(self.world.geometry, p, q, room) >= room for p, q, room in pieces)

    def _straight(self, problem: Problem) -> Extractor:
        """A tree with no vertex but the goal, and a root there for each tier."""
        tiers = np.array(problem.tiers)
        points = np.tile(problem.scenario.goal.position, (len(tiers), 1)).astype(float)
        return assemble(problem, points, np.full(len(tiers), -1), np.zeros(len(tiers)), tiers)

    def _nearest_reached(self, start: Floats, target: Floats, speed: float) -> Floats:
        """A tree that is rooted at the start shows where the vehicle can get to."""
        problem = self._problem(start, start, 1.0, speed)
        rng = generator(self._seed, Stream.PLANNER)
        vertices, _, nodes, *_ = grow(problem, self._counts[0], rng, False).indexed
        reached = vertices[np.unique(nodes["vertex"])]
        nearest = reached[np.linalg.norm(reached - target, axis=1).argsort()[:20]]
        ends = [slide(self.world, point, target, self.margin) for point in nearest]
        return min(ends, key=lambda end: math.dist(end, target))

    def _leg(self, extractor: Extractor, start: Floats, blocked: str) -> Leg:
        problem, path = extractor.problem, np.array([start, extractor.problem.rest])
        if len(extractor.indexed.vertices) > 1:
            path = extractor.path(start, extractor.branches(start)[0])
            path = shape(self.world.geometry, problem.rays, path, problem.margin)
        return Leg(problem.scenario, Tree(extractor), path, blocked)


def approach_radius(radius: float, margin: float) -> float:
    """How near the vehicle must come to the point that stands in for a blocked one."""
    return min(radius, max(0.5, margin))


def _cropped(world: World, start: Floats, aim: Floats) -> tuple[World, float]:
    """The world with its fence drawn in round two points, and the share of it that is left."""
    around = AROUND[0] * math.dist(start, aim) + AROUND[1] * max(world.safety_distance, 0.4)
    near, geometry = copy.copy(world), world.geometry
    near.low = np.maximum(world.low, np.minimum(start, aim) - around)
    near.high = np.minimum(world.high, np.maximum(start, aim) + around)
    near.geometry = geometry._replace(low=tuple(near.low.tolist()), high=tuple(near.high.tolist()))
    return near, float(np.prod((near.high - near.low)[:2] / (world.high - world.low)[:2]))
