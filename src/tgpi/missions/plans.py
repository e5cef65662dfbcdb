"""What can be said of a mission before it is flown."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tgpi.arrays import Floats
from tgpi.missions.ground import Ground
from tgpi.missions.legs import Leg, LegPlanner
from tgpi.missions.pads import Pads, gate_radius, standing_height
from tgpi.planning import planner
from tgpi.planning.tree import Tree, extractor_for
from tgpi.scenario.mission import Step
from tgpi.scenario.settings import Scenario
from tgpi.scenario.world import STANDING
from tgpi.vehicles.tracking_error import TrackingError
from tgpi.world.world import World, describe


def plan(scenario: Scenario, seed: int = 0, *, progress: bool = False) -> Tree:
    """Run FMHT*.

    A mission's legs are planned as it is flown. Its tree holds the world that they share, and the
    routes from its first point in the air to its last.

    Raises:
        TgpiError: The start or the goal is not free, or a mission has no room to take off.
        NoRouteError: No route joins the start and the goal.
    """
    if scenario.mission is None:
        return planner.plan(scenario, seed, progress=progress)
    legs = LegPlanner(scenario, seed)
    first = first_in_the_air(scenario, legs.world)
    return legs.plan(first, scenario.goal.position, scenario.goal.radius).tree


def plan_legs(scenario: Scenario, seed: int = 0) -> Iterator[tuple[Step, Leg | None]]:
    """Each step with the leg that leads to it on the map alone; None if it is left out.

    A leg after a take-off begins, and that of a landing ends, a little above the ground. A landing
    with no clear place near it has none.
    """
    legs, error = LegPlanner(scenario, seed), TrackingError.of(scenario)
    pads = Pads(legs.world, ground_of(scenario, legs.world))
    start = first_in_the_air(scenario, legs.world)
    for step in steps_of(scenario):
        leg, target = None, np.array(step.position)
        if step.kind != "land":
            leg = legs.plan(start, target, step.radius, step.speed)
        elif pad := pads.nearest(target, start, error, ()):
            leg = legs.plan(start, pad.gate, gate_radius(error.margin))
            is_moved = math.dist(pad.foot[:2], target[:2]) > 0
            leg = replace(leg, blocked=leg.blocked or "the place is not clear" * is_moved)
        if leg and leg.blocked and skips_blocked(scenario) and step.kind == "waypoint":
            leg = None
        start = leg.end if leg else start
        yield step, leg


def first_in_the_air(scenario: Scenario, world: World) -> Floats:
    """The start, or the gate above it. Raises a `TgpiError` if the vehicle could not leave."""
    pads, start = Pads(world, ground_of(scenario, world)), np.array(scenario.start)
    error = replace(TrackingError.of(scenario), drift=(0.0, 0.0))
    if not start[2] - pads.ground.under(start) <= standing_height(error):
        if reason := world.why_not_free(start):
            raise scenario.error("start", reason)
        return start
    pad = pads.at(start, error.margin)
    if pad is None or pads.rooms_above(pad, (start[2], pad.gate[2]), error)[0] <= 0:
        limit = f"vehicle.safety_distance ({world.safety_distance:g} m)"
        problem = f"{describe(start)} has no room to take off: an obstacle is within {limit}"
        raise scenario.error("mission.home", problem)
    return pad.gate


def steps_of(scenario: Scenario) -> tuple[Step, ...]:
    """A scenario with no mission has one: its goal."""
    goal = Step("waypoint", scenario.goal.position, radius=scenario.goal.radius, label="the goal")
    return scenario.mission.steps if scenario.mission else (goal,)


def skips_blocked(scenario: Scenario) -> bool:
    return bool(scenario.mission and scenario.mission.blocked == "skip")


def home_of(scenario: Scenario, world: World) -> Floats:
    """With no mission, it is the ground under the start."""
    if scenario.mission:
        return np.array(scenario.mission.home)
    x, y, z = scenario.start
    drop = float(world.cast((x, y, z + STANDING), (0, 0, -1)))
    return np.array([x, y, z + STANDING - drop if math.isfinite(drop) else min(z, 0.0)])


def ground_of(scenario: Scenario, world: World) -> Ground:
    landings = [step.position for step in steps_of(scenario) if step.kind == "land"]
    return Ground(world, [home_of(scenario, world), *landings])


def world_of(scenario: Scenario, tree: Tree | None) -> World:
    return World.of(scenario) if tree is None else extractor_for(scenario, tree).problem.world
