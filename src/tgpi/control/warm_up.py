"""A flight in a toy world, so that no kernel is compiled or loaded during a real one."""

from dataclasses import replace

import numpy as np

from tgpi.arrays import Floats
from tgpi.control.controller import Controller
from tgpi.control.hover import Hover
from tgpi.planning.planner import plan
from tgpi.planning.table import from_table, to_table
from tgpi.scenario.obstacles import Obstacle
from tgpi.scenario.planner import PlannerSettings
from tgpi.scenario.settings import Goal, Scenario
from tgpi.scenario.shapes import NO_SHAPES
from tgpi.scenario.simulator import SimulatorSettings
from tgpi.scenario.world import WorldSettings
from tgpi.sensing.movers.mover import Mover
from tgpi.vehicles.reduced import control_limit
from tgpi.vehicles.tracking_error import TrackingError


def toy_of(scenario: Scenario) -> Scenario:
    """The scenario's vehicle and controller, with one block between a start and a goal."""
    unit = 5 * (1 + scenario.vehicle.safety_distance)
    start, goal = unit * np.array([[-3.0, 0, 2], [3, 0, 2]])
    return replace(
        scenario,
        start=tuple(start),
        goal=Goal(tuple(goal), unit / 5),
        world=WorldSettings(
            bounds=(-4 * unit, -4 * unit, 4 * unit, 4 * unit),
            altitude=(unit, 3 * unit),
            obstacles=(Obstacle(box=(-unit, -unit, unit, unit), height=2.5 * unit),),
        ),
        mission=None,
        buildings=(),
        shapes=NO_SHAPES,
        noise=0.02,  # not 0, which would skip the sampling that a real disturbance may call for
        vehicle=replace(scenario.vehicle, position_error=0.0),
        controller=replace(scenario.controller, adapt=False),
        planner=PlannerSettings(samples=500, max_classes=2),
        simulator=SimulatorSettings(),
    )


def warm_up(scenario: Scenario) -> None:
    """Cruise, drift, brake, recover and arrive, with the scenario's vehicle and controller."""
    toy = toy_of(scenario)
    start, goal = np.array(toy.start), np.array(toy.goal.position)
    unit, inside = goal[0] / 3, (start + goal) / 2
    at_rest, too_fast = np.zeros(3), np.array([10 * unit, 0, 0])
    drifted = start + np.array([0, 0, 2.5 * TrackingError.of(toy).margin])
    states = [(start, at_rest), (drifted, at_rest), (start, too_fast)]
    states += [(inside, at_rest), (goal, at_rest)]
    tree, period = from_table(toy, to_table(plan(toy))), toy.controller.period
    for pilot in (Hover(toy), Controller(toy, tree)):
        for cycle, state in enumerate(states):  # far apart in time, so that each is taken as it is
            pilot.command(np.concatenate(state), cycle * 10 * (1 + period))

    if toy.controller.has_fast_routes:
        _plan_in_flight(Controller(toy, tree), toy, start)

    # Then through a headwind, on a poor estimate, which calls on all that learns.
    most, drag = (
        control_limit(toy.vehicle),
        min(control_limit(toy.vehicle) / toy.vehicle.speed, 3.0),
    )
    rough = replace(
        toy,
        vehicle=replace(toy.vehicle, drag=drag),
        controller=replace(toy.controller, adapt=True, hold_risk=0.0),
    )
    pilot, rng = Controller(rough, tree), np.random.default_rng(0)
    pilot.forget(push=(-0.5 * most, 0, 0))
    for cycle in range(12):
        measured = np.r_[start, at_rest] + (cycle > 1) * rng.normal(0, 0.1, 6)
        pilot.command(measured, cycle * period, position_error=unit * (cycle % 2))


def _plan_in_flight(pilot: Controller, toy: Scenario, start: Floats) -> None:
    """Stand before a wall that is not on the map, and a mover, and look for every kind of way."""
    reach = 2 * (1 + toy.vehicle.safety_distance)
    wall = reach / 40 * np.mgrid[40:41, -20:21, -20:21].reshape(3, -1).T
    for cycle in range(30):
        time = cycle * max(toy.controller.period, 0.05)
        if toy.sensor and cycle >= 5:
            pilot.see(wall, start, (0, 0, 0, 1), time)
        if cycle >= 20:
            pilot.expect(
                [Mover("near", np.add(start, (reach / 2, 0, 0)), (1, 1, 1), (-1, 0, 0))], time
            )
        pilot.command(np.r_[start, 0, 0, 0], time, position_error=0.1 * (cycle == 29))
